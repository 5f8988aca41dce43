package store

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestResidentFilePagesAreCountedAtEachLook(t *testing.T) {
	statm, err := os.Open("/proc/self/statm")
	require.NoError(t, err)
	defer statm.Close()
	for range 2 {
		require.Greater(t, residentFileBytes(int(statm.Fd())), 1<<20, "the test's own code is a file")
	}
}
