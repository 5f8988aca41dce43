package report

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAFolderHasOneOwnerUnderAnyName(t *testing.T) {
	root := t.TempDir()
	dir, alias := filepath.Join(root, "new", "out"), filepath.Join(root, "alias")
	release, err := Claim(dir)
	require.NoError(t, err)
	require.NoError(t, os.Symlink(dir, alias))
	for _, name := range []string{dir, dir + "/.", alias} {
		_, err := Claim(name)
		require.ErrorIs(t, err, ErrFolder)
		require.ErrorContains(t, err, "another command is writing to "+name)
	}
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Empty(t, entries, "the lock needs no file")

	release()
	require.NoDirExists(t, filepath.Join(root, "new"), "unused folders are removed")
	release, err = Claim(dir)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "kept"), nil, 0o600))
	release()
	require.FileExists(t, filepath.Join(dir, "kept"))
}
