package scenario

import (
	"slices"
	"strings"
)

type shape int

const (
	null shape = iota
	scalar
	list
	mapping
)

// value is a piece of a document in any of the formats. Scalars stay text, so
// that each key reads its own exactly.
type value struct {
	shape   shape
	at      position
	text    string
	items   []*value
	entries []entry
}

type entry struct {
	key string // in lower case
	at  position
	val *value
}

func fold(word string) string { return strings.ToLower(strings.TrimSpace(word)) }

func (v *value) get(key string) *value {
	if v != nil {
		for _, e := range v.entries {
			if e.key == key {
				return e.val
			}
		}
	}
	return nil
}

// given reports whether the key is there with a value.
func (v *value) given(key string) bool {
	child := v.get(key)
	return child != nil && child.shape != null
}

func (v *value) remove(key string) {
	v.entries = slices.DeleteFunc(v.entries, func(e entry) bool { return e.key == key })
}

// describe names the value in a message about a wrong type.
func (v *value) describe() string {
	return [...]string{null: "nothing", scalar: quote(v.text), list: "a list", mapping: "keys and values"}[v.shape]
}

// builder makes the values of one document, and holds it to the limits.
type builder struct {
	source string
	made   int
}

func (b *builder) at(line int) position { return position{b.source, line} }

func (b *builder) value(s shape, at position, depth int) (*value, *Error) {
	if depth > maxDepth {
		return nil, at.errorf("nested more than %d levels deep; a scenario needs at most 5", maxDepth)
	}
	if b.made++; b.made > maxValues {
		return nil, at.errorf("more than %d values, counting each use of an alias; shorten the scenario", maxValues)
	}
	return &value{shape: s, at: at}, nil
}

// add keeps a repeated key, for the decoder to report with the other problems.
func (v *value) add(key string, at position, child *value) *Error {
	if len(v.entries) == maxKeys {
		return at.errorf("more than %d keys side by side; check that this is a scenario", maxKeys)
	}
	v.entries = append(v.entries, entry{fold(key), at, child})
	return nil
}

// lineIndex holds the offset of each line end in a document.
type lineIndex []int

func indexLines(text []byte) lineIndex {
	var ends lineIndex
	for i, c := range text {
		if c == '\n' {
			ends = append(ends, i)
		}
	}
	return ends
}

func (ends lineIndex) line(offset int) int {
	before, _ := slices.BinarySearch(ends, offset)
	return before + 1
}
