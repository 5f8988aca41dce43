// Package decode reads scenarios and node configurations from YAML, JSON or TOML.
//
// A Reader parses text into a tree of Values that remember their lines. A Schema
// stores that tree in a Go struct. A Report collects every problem on the way,
// each with its file, line, key, cause and fix.
package decode

import (
	"errors"
	"fmt"

	"github.com/tanglenet/tanglenet/internal/textfile"
)

// The limits of every document.
const (
	MaxDepth = 16
	// MaxKeys bounds the keys of one mapping.
	MaxKeys = 256
	// MaxPunctuation bounds the brackets and separators of a text.
	MaxPunctuation = 200_000

	maxKeyLength = 200
	// maxExpanded bounds the text of all values, with YAML's aliases expanded.
	maxExpanded = 4 << 20
)

// Format is the syntax of a document.
type Format int

// The formats.
const (
	YAML Format = iota
	JSON
	TOML
)

// Reader parses documents.
type Reader struct {
	// MaxValues bounds the values of a document, counting each use of an alias.
	MaxValues int
	// EvaluateTOML gives a TOML number or date the text of its value, so that 0x10
	// reads as 16 and 1.50 as 1.5. Otherwise it keeps the text as written.
	EvaluateTOML bool
}

// Parse reads UTF-8 text, as package textfile returns it. Source names the text
// in errors. An empty document gives a Null value.
func (r Reader) Parse(source string, format Format, text []byte) (*Value, *Error) {
	if err := CheckDensity(text); err != nil {
		return nil, FileError(source, err)
	}
	read := readYAML
	switch format {
	case JSON:
		read = readJSON
	case TOML:
		read = readTOML
	}
	root, err := read(builder{Reader: r, source: source}, text)
	if err != nil {
		err.Problems[0].Message += pasteHint(string(text), err.Problems[0].Line)
		return nil, err
	}
	return root, nil
}

// CheckDensity refuses text with more than MaxPunctuation brackets and separators.
// Such text can take seconds to parse, even in a file of modest size.
func CheckDensity(text []byte) error {
	count := 0
	for _, c := range text {
		switch c {
		case ',', ':', '=', '.', '-', '?', '[', '{':
			count++
		}
	}
	if count > MaxPunctuation {
		return fmt.Errorf("the file has too many values, or nests them too deeply: over %d brackets and separators; check that it is the right file, or shorten it", MaxPunctuation)
	}
	return nil
}

// FileError turns a failure to read a file into an Error.
func FileError(source string, err error) *Error {
	if bad, ok := errors.AsType[*textfile.Error](err); ok {
		return Position{source, bad.Line}.Errorf("%s", bad.Message)
	}
	return Position{Source: source}.Errorf("%v", err)
}

// builder makes the values of one document, and enforces the limits.
type builder struct {
	Reader
	source   string
	values   int
	expanded int
}

func (b *builder) at(line int) Position { return Position{b.source, line} }

func (b *builder) value(kind Kind, at Position, depth int) (*Value, *Error) {
	if depth > MaxDepth {
		return nil, tooDeep(at)
	}
	if b.values++; b.values > b.MaxValues {
		return nil, at.Errorf("more than %d values, counting each use of an alias; shorten the file", b.MaxValues)
	}
	return &Value{Kind: kind, At: at}, nil
}

func tooDeep(at Position) *Error {
	return at.Errorf("nested more than %d levels deep; check the brackets, and that it is the right file", MaxDepth)
}
