package infratest

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries"
)

// ownBinary gives two of three hosts a copy of the probe each. The copies end in
// different bytes, so the hash of a host's program shows which file it runs.
func (s Subject) ownBinary(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("one file must run both here and in a container")
	}
	path, err := binaries.Native(t.Context(), "tangled", nil)
	require.NoError(t, err)
	probe, err := os.ReadFile(path)
	require.NoError(t, err)

	spec := Spec(3)
	want := make([]string, len(spec.Hosts))
	for i, suffix := range []string{"first", "", "second"} {
		program := []byte(string(probe) + suffix)
		want[i] = fmt.Sprintf("%x", sha256.Sum256(program))
		if suffix != "" {
			spec.Hosts[i].Binary = filepath.Join(t.TempDir(), "another build")
			// A parallel test that forks now would inherit the open file, and Linux
			// refuses to run a file that is open for writing.
			syscall.ForkLock.RLock()
			err := os.WriteFile(spec.Hosts[i].Binary, program, 0o700)
			syscall.ForkLock.RUnlock()
			require.NoError(t, err)
		}
	}
	n := Start(t, s.Start, spec)
	for i := range want {
		require.Equal(t, want[i], n.Get(i, "/program-sha256"), "host %d", i)
	}
}
