// Package textfile reads text files as people save them: with or without a
// byte-order mark, in UTF-8, UTF-16 or UTF-32, with any line ending.
package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"unicode/utf16"
	"unicode/utf8"
)

// Error says why a file cannot be read as text, and what to do about it.
type Error struct {
	Path    string // empty when it comes from Decode
	Line    int    // zero when the whole file is at fault
	Message string
	Err     error // the system's error, if there is one
}

func (e *Error) Error() string {
	switch {
	case e.Path != "" && e.Line > 0:
		return fmt.Sprintf("%s:%d: %s", e.Path, e.Line, e.Message)
	case e.Path != "":
		return e.Path + ": " + e.Message
	case e.Line > 0:
		return fmt.Sprintf("line %d: %s", e.Line, e.Message)
	}
	return e.Message
}

func (e *Error) Unwrap() error { return e.Err }

// Read reads a file and applies Decode. It refuses a file of more than limit
// bytes without reading it all, so pipes and devices are safe. Errors are *Error.
func Read(path string, limit int64) ([]byte, error) {
	data, err := readAtMost(path, limit+1)
	if err != nil {
		return nil, &Error{Path: path, Message: describeFailure(path, err), Err: err}
	}
	if int64(len(data)) > limit {
		return nil, &Error{Path: path, Message: fmt.Sprintf("the file is larger than the limit of %s; check that it is the right file, or shorten it", formatSize(limit))}
	}
	text, bad := decode(data)
	if bad != nil {
		bad.Path = path
		return nil, bad
	}
	return text, nil
}

func readAtMost(path string, n int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, n))
}

func describeFailure(path string, err error) string {
	if info, statErr := os.Stat(path); statErr == nil && info.IsDir() {
		return "this is a folder; name a file inside it"
	}
	var pathErr *fs.PathError
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "no such file; check the path"
	case errors.Is(err, fs.ErrPermission):
		return "permission denied; make the file readable"
	case errors.As(err, &pathErr):
		err = pathErr.Err
	}
	return "cannot read the file: " + err.Error()
}

func formatSize(n int64) string {
	switch {
	case n > 0 && n%(1<<20) == 0:
		return fmt.Sprintf("%d MiB", n>>20)
	case n > 0 && n%(1<<10) == 0:
		return fmt.Sprintf("%d KiB", n>>10)
	}
	return fmt.Sprintf("%d bytes", n)
}

// Decode returns data as UTF-8 with LF line ends and no byte-order mark. It
// refuses a legacy code page rather than guess which one it is. Errors are *Error.
func Decode(data []byte) ([]byte, error) {
	text, bad := decode(data)
	if bad != nil {
		return nil, bad
	}
	return text, nil
}

func decode(data []byte) ([]byte, *Error) {
	notText := &Error{Message: "this is not a text file, or it is damaged; save it as plain text in UTF-8"}
	if width, order := detect(data); width > 1 {
		var ok bool
		if data, ok = toUTF8(data, width, order); !ok {
			return nil, notText
		}
	}
	data = bytes.TrimLeft(data, "\ufeff")
	data = bytes.TrimSuffix(data, []byte{0x1a}) // the DOS end-of-file mark
	if bytes.ContainsFunc(data, func(r rune) bool { return r < ' ' && (r < '\t' || r > '\r') }) {
		return nil, notText
	}
	data = bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
	data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	for i := 0; i < len(data); {
		r, n := utf8.DecodeRune(data[i:])
		if r == utf8.RuneError && n == 1 {
			return nil, &Error{
				Line:    1 + bytes.Count(data[:i], []byte("\n")),
				Message: fmt.Sprintf("byte 0x%02X is not UTF-8, so the file may be in a legacy encoding such as Windows-1252; save it as UTF-8", data[i]),
			}
		}
		i += n
	}
	return data, nil
}

// detect returns the bytes per code unit, and their order.
func detect(data []byte) (int, binary.ByteOrder) {
	has := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case has("\xff\xfe\x00\x00"):
		return 4, binary.LittleEndian
	case has("\x00\x00\xfe\xff"):
		return 4, binary.BigEndian
	case has("\xff\xfe"):
		return 2, binary.LittleEndian
	case has("\xfe\xff"):
		return 2, binary.BigEndian
	}
	// Without a byte-order mark, look at where the zero bytes are: an ASCII character
	// has one in UTF-16 and three in UTF-32.
	var zeros [4]int
	for i, b := range data {
		if b == 0 {
			zeros[i%4]++
		}
	}
	units, even, odd := len(data)/4, zeros[0]+zeros[2], zeros[1]+zeros[3]
	switch {
	case units > 0 && zeros[3] == units && zeros[2] > units/2:
		return 4, binary.LittleEndian
	case units > 0 && zeros[0] == units && zeros[1] > units/2:
		return 4, binary.BigEndian
	case odd > even && odd > len(data)/8:
		return 2, binary.LittleEndian
	case even > odd && even > len(data)/8:
		return 2, binary.BigEndian
	}
	return 1, nil
}

// toUTF8 turns UTF-16 or UTF-32 into UTF-8. Unlike the usual decoders, it fails
// on a damaged character instead of replacing it.
func toUTF8(data []byte, width int, order binary.ByteOrder) ([]byte, bool) {
	if len(data)%width != 0 {
		return nil, false
	}
	out := make([]byte, 0, len(data)/width)
	for ; len(data) > 0; data = data[width:] {
		var r rune
		if width == 4 {
			r = rune(order.Uint32(data))
		} else if r = rune(order.Uint16(data)); utf16.IsSurrogate(r) && len(data) >= 4 {
			data = data[2:]
			if r = utf16.DecodeRune(r, rune(order.Uint16(data))); r == utf8.RuneError {
				return nil, false
			}
		}
		if !utf8.ValidRune(r) {
			return nil, false
		}
		out = utf8.AppendRune(out, r)
	}
	return out, true
}
