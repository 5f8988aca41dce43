package textfile

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestAStreamReadsLikeAWholeFile(t *testing.T) {
	want := strings.Repeat("a,é,🙂\n\n", 1000)
	for _, e := range append(append([]encoding.Encoding{unicode.UTF8BOM, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)}, unicode.All...), utf32.All...) {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			data, err := e.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", end) + "\x1a"))
			require.NoError(t, err)
			// One byte at a time splits every CRLF.
			got, err := io.ReadAll(iotest.OneByteReader(NewReader(bytes.NewReader(data))))
			require.NoError(t, err)
			require.True(t, string(got) == want, "%v with %q: %.40q", e, end, got)
		}
	}
}
