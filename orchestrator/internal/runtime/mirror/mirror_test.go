package mirror

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func write(t *testing.T, dir, name, text string) {
	require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
}

func read(t *testing.T, dir, name string) string {
	data, err := os.ReadFile(filepath.Join(dir, name))
	require.NoError(t, err)
	return string(data)
}

func stream(t *testing.T, from, to string) []byte {
	have, err := SizesOf(to)
	require.NoError(t, err)
	var b bytes.Buffer
	require.NoError(t, Send(&b, from, have))
	return b.Bytes()
}

func TestOnlyWhatTheCopyLacksIsSent(t *testing.T) {
	from, to := t.TempDir(), filepath.Join(t.TempDir(), "copy")
	write(t, from, "a", "first")
	write(t, from, "b", "second")
	write(t, from, "c", "third")
	_, err := Receive(bytes.NewReader(stream(t, from, to)), to)
	require.NoError(t, err)

	require.NoError(t, os.Remove(filepath.Join(from, "a")))
	write(t, from, "c", "third and more")
	update := stream(t, from, to)
	require.NotContains(t, string(update), "third")
	names, err := Receive(bytes.NewReader(update), to)
	require.NoError(t, err)
	require.Equal(t, []string{"b", "c"}, names)
	require.Equal(t, "second", read(t, to, "b"))
	require.Equal(t, "third and more", read(t, to, "c"))
}

func TestABrokenTransferFailsAndIsResumed(t *testing.T) {
	from, to, text := t.TempDir(), t.TempDir(), strings.Repeat("0123456789", 1000)
	write(t, from, "a", text)
	whole, broken := stream(t, from, to), errors.New("the connection broke")
	for _, cut := range []int{0, len(whole) / 2} {
		_, err := Pipe(to, func(w io.Writer) error {
			_, _ = w.Write(whole[:cut])
			return broken
		})
		require.ErrorIs(t, err, broken)
	}
	require.Less(t, len(read(t, to, "a")), len(text))
	_, err := Receive(bytes.NewReader(stream(t, from, to)), to)
	require.NoError(t, err)
	require.Equal(t, text, read(t, to, "a"))
}

func TestAMissingFolderIsEmpty(t *testing.T) {
	to := filepath.Join(t.TempDir(), "copy")
	names, err := Pipe(to, func(w io.Writer) error { return Send(w, filepath.Join(t.TempDir(), "none"), nil) })
	require.NoError(t, err)
	require.Empty(t, names)
	require.NoDirExists(t, to)
}
