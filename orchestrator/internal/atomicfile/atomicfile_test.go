package atomicfile

import (
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAFileIsReplacedWholeOrNotAtAll(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "state.json")
	content := func() string {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		return string(data)
	}
	require.NoError(t, WriteFile(path, []byte("old"), 0o600))
	info, err := os.Stat(path)
	require.NoError(t, err)
	require.EqualValues(t, 0o600, info.Mode())

	require.ErrorIs(t, Write(path, func(w io.Writer) error {
		_, err := w.Write(make([]byte, 1<<16))
		require.NoError(t, err)
		require.Equal(t, "old", content())
		return io.ErrUnexpectedEOF
	}), io.ErrUnexpectedEOF)
	require.Equal(t, "old", content())
	require.NoFileExists(t, path+tempSuffix)

	require.NoError(t, os.WriteFile(path+tempSuffix, []byte("left by a killed writer"), 0o600))
	require.NoError(t, WriteFile(path, []byte("new"), 0o600))
	require.Equal(t, "new", content())
	require.NoFileExists(t, path+tempSuffix)
}
