package textfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// sniffSize is how many bytes are examined to detect a stream's encoding.
const sniffSize = 4 << 10

// NewReader is Decode for files too large for memory. It refuses nothing: a damaged
// character becomes U+FFFD, and is left to the caller's parser.
func NewReader(r io.Reader) io.Reader {
	buffered := bufio.NewReaderSize(r, 64<<10)
	head, _ := buffered.Peek(sniffSize) // a failure comes back with the first read
	var text io.Reader = buffered
	switch width, order := detect(head); width {
	case 2:
		text = unicode.UTF16(order == binary.LittleEndian, unicode.UseBOM).NewDecoder().Reader(text)
	case 4:
		text = utf32.UTF32(order == binary.LittleEndian, utf32.UseBOM).NewDecoder().Reader(text)
	default:
		_, _ = buffered.Discard(len(head) - len(bytes.TrimLeft(head, "\ufeff"))) // cannot fail: the bytes are buffered
	}
	return &lineEnds{r: text}
}

// lineEnds turns CRLF and CR into LF, and drops the DOS end-of-file mark.
type lineEnds struct {
	r       io.Reader
	afterCR bool
}

func (l *lineEnds) Read(p []byte) (int, error) {
	for {
		n, err := l.r.Read(p)
		kept := 0
		for _, c := range p[:n] {
			skip := c == 0x1a || c == '\n' && l.afterCR
			if l.afterCR = c == '\r'; l.afterCR {
				c = '\n'
			}
			if !skip {
				p[kept] = c
				kept++
			}
		}
		if kept > 0 || n == 0 || err != nil {
			return kept, err
		}
	}
}
