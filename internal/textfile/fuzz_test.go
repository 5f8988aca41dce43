package textfile

import (
	"bytes"
	"io"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
)

// FuzzDecode wants clean UTF-8 or an *Error, and the same text from a stream.
func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"a: 1\r\n\x1a", "\xef\xbb\xbfa\rb", "\xff\xfea\x00\r\x00\n\x00", "\x00a\x00b", "\x00\x00\xfe\xff\x00\x00\x00a", "caf\xe9"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		streamed, err := io.ReadAll(NewReader(bytes.NewReader(data)))
		require.NoError(t, err)
		text, err := Decode(data)
		if err != nil {
			require.ErrorAs(t, err, new(*Error))
			return
		}
		require.True(t, utf8.Valid(text) && !bytes.ContainsAny(text, "\r\x00"), text)
		// A stream tells its encoding from its beginning alone.
		if len(data) <= sniffSize {
			require.Equal(t, string(text), string(bytes.TrimLeft(streamed, "\ufeff")))
		}
	})
}
