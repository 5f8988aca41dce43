package textfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestDecodeReadsEveryEncodingAndLineEnd(t *testing.T) {
	encodings := map[string]encoding.Encoding{
		"utf8":    unicode.UTF8,
		"utf16le": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"utf16be": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"utf32le": utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		"utf32be": utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	}
	for _, want := range []string{"", "{}", "a", "# 一网络 é 🙂\nname: x\n\n\tend\n"} {
		for name, enc := range encodings {
			for _, mark := range []string{"", "\ufeff"} {
				for _, end := range []string{"\n", "\r\n", "\r"} {
					data, err := enc.NewEncoder().Bytes([]byte(mark + strings.ReplaceAll(want, "\n", end)))
					if err != nil {
						t.Fatal(err)
					}
					if got, err := Decode(data); err != nil || string(got) != want {
						t.Errorf("%s, mark %q, end %q: got %q, %v; want %q", name, mark, end, got, err, want)
					}
				}
			}
		}
	}
}

func TestDecodeRefuses(t *testing.T) {
	for data, want := range map[string]string{
		"a\r\nb\r\ncaf\xe9":             "line 3: byte 0xE9 is not UTF-8",
		"\x89PNG\r\n\x1a\n\x00\x00\x00": "not a text file",
		"\x00\x00\x00\x00":              "not a text file",
		"\xff\xfea\x00b":                "not a text file",
		"\xff\xfe\x00\xd8a\x00":         "not a text file",
		"\xff\xfea\x00\x00\xd8":         "not a text file",
	} {
		if _, err := Decode([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
}

func TestRead(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a.txt")
	if _, err := Read(path, 4); !errors.Is(err, fs.ErrNotExist) || !strings.HasPrefix(err.Error(), path+": no such file") {
		t.Errorf("missing file: %v", err)
	}
	if err := os.WriteFile(path, []byte("ab\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got, err := Read(path, 4); err != nil || string(got) != "ab\n" {
		t.Errorf("at the limit: %q, %v", got, err)
	}
	if _, err := Read(path, 3); err == nil || !strings.Contains(err.Error(), "limit of 3 bytes") {
		t.Errorf("over the limit: %v", err)
	}
	if _, err := Read(dir, 4); err == nil || !strings.Contains(err.Error(), "is a folder") {
		t.Errorf("folder: %v", err)
	}
}
