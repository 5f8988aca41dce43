package folder

import (
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestModesIgnoreTheUmask(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	defer syscall.Umask(syscall.Umask(0o077))
	require.NoError(t, Files{"a/b/text": {}, "program": {Program: true}}.Write(dir))
	for name, want := range map[string]fs.FileMode{"a": 0o755, "a/b": 0o755, "a/b/text": 0o644, "program": 0o755} {
		info, err := os.Stat(filepath.Join(dir, name))
		require.NoError(t, err)
		assert.Equal(t, want, info.Mode().Perm(), name)
	}
}

func TestNothingIsReplaced(t *testing.T) {
	dir := t.TempDir()
	mine := filepath.Join(dir, "mine")
	require.NoError(t, os.WriteFile(mine, []byte("kept"), 0o600))
	for _, out := range []string{dir, mine, filepath.Join(mine, "below"), ""} {
		assert.ErrorIs(t, Files{"mine": {Data: []byte("lost")}}.Write(out), ErrUnusable, out)
	}
	data, err := os.ReadFile(mine)
	require.NoError(t, err)
	assert.Equal(t, "kept", string(data))
}

func TestAFailureLeavesTheFolderEmpty(t *testing.T) {
	dir := t.TempDir()
	require.Error(t, Files{"a/b": {}, "link": {Link: "a"}, "z": {}, "z/below a file": {}}.Write(dir))
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Empty(t, entries)
}
