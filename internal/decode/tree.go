package decode

import (
	"fmt"
	"slices"
	"strings"
)

// Kind says what a Value holds.
type Kind int

// The kinds of value.
const (
	Null Kind = iota
	Scalar
	List
	Mapping
)

// Value is a part of a document in any of the formats. A scalar stays text until
// the type of its key is known, so no number is rounded and 010 is not octal.
type Value struct {
	Kind    Kind
	At      Position
	Text    string
	Items   []*Value
	Entries []Entry
}

// Entry is one key of a mapping.
type Entry struct {
	// Key has been through Fold.
	Key   string
	At    Position
	Value *Value
}

// Fold trims a word and puts it in lower case. Keys and choices are compared in
// this form.
func Fold(word string) string { return strings.ToLower(strings.TrimSpace(word)) }

// Get returns the value of a key, or nil. The receiver may be nil.
func (v *Value) Get(key string) *Value {
	if v != nil {
		for _, e := range v.Entries {
			if e.Key == key {
				return e.Value
			}
		}
	}
	return nil
}

// Given reports whether the key is present and not null.
func (v *Value) Given(key string) bool {
	child := v.Get(key)
	return child != nil && child.Kind != Null
}

// Add appends an entry. It accepts a repeated key, which is reported later
// together with the other problems.
func (v *Value) Add(key string, at Position, child *Value) *Error {
	if len(v.Entries) == MaxKeys {
		return at.Errorf("more than %d keys side by side; check that it is the right file", MaxKeys)
	}
	v.Entries = append(v.Entries, Entry{Fold(key), at, child})
	return nil
}

// Remove deletes a key.
func (v *Value) Remove(key string) {
	v.Entries = slices.DeleteFunc(v.Entries, func(e Entry) bool { return e.Key == key })
}

// MoveTo gives v and all that it holds one position. It is for a document that
// was parsed from a flag or a variable, where line numbers mean nothing.
func (v *Value) MoveTo(at Position) {
	v.At = at
	for _, child := range v.Items {
		child.MoveTo(at)
	}
	for i := range v.Entries {
		v.Entries[i].At = at
		v.Entries[i].Value.MoveTo(at)
	}
}

// Describe names the value in a message about a wrong type.
func (v *Value) Describe() string {
	return [...]string{Null: "nothing", Scalar: Quote(v.Text), List: "a list", Mapping: "keys and values"}[v.Kind]
}

// CheckUnique reports each repeated key in v, at any depth. Decode does so too,
// but only in the values that it stores.
func (v *Value) CheckUnique(r *Report, path string) {
	for i, child := range v.Items {
		child.CheckUnique(r, Item(path, i))
	}
	for i, e := range v.Entries {
		if !v.reportRepeat(r, path, i) {
			e.Value.CheckUnique(r, Join(path, e.Key))
		}
	}
}

// reportRepeat reports entry i if an earlier one has the same key.
func (v *Value) reportRepeat(r *Report, path string, i int) bool {
	e := v.Entries[i]
	first := slices.IndexFunc(v.Entries[:i], func(o Entry) bool { return o.Key == e.Key })
	if first >= 0 {
		r.Repeated(e.At, path, e.Key, v.Entries[first].At)
	}
	return first >= 0
}

// Repeated reports a key that was already given at first.
func (r *Report) Repeated(at Position, path, key string, first Position) {
	where := ""
	if first.Line > 0 {
		where = fmt.Sprintf(", first on line %d", first.Line)
	}
	r.Add(at, path, "key %s is given twice%s; keep one", Quote(key), where)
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
