package cli

import (
	"fmt"
	"io/fs"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

func TestAFullDiskIsNotBadInput(t *testing.T) {
	for cause, want := range map[syscall.Errno]int{syscall.ENOSPC: exitInfrastructure, syscall.EDQUOT: exitInfrastructure, syscall.EACCES: exitBadInput} {
		err := &fs.PathError{Op: "mkdir", Path: "runs", Err: cause}
		require.Equal(t, want, exitCode(fmt.Errorf("%w: %w", report.ErrFolder, err)), cause)
		require.Equal(t, want, exitCode(badInput(err)), cause)
	}
}
