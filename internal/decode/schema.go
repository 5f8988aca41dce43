package decode

import (
	"encoding"
	"reflect"
	"strings"
	"sync"
)

// Schema holds what is particular to one kind of file. The keys themselves come
// from the fields of the struct that is decoded.
//
// A field may be a struct, a slice, a map with string keys, a pointer, a bool, an
// int, a uint64, a float64, a string, a time.Duration, an encoding.TextUnmarshaler
// or a type in Parsers. A struct behind a pointer may have a SetDefaults method.
type Schema struct {
	// Tag is the struct tag that names each key. Its option "verbatim" keeps text
	// exactly as written, and "omitempty" is for writers.
	Tag string
	// KeepCase keeps the letter case of fields of type string. Named string types
	// are choices, and are folded all the same.
	KeepCase bool
	// NullIsUnset lets a null scalar keep its default. Otherwise it is a problem.
	NullIsUnset bool
	// Parsers read further types from text. A slice type may be among them, and
	// then takes either a list or a single value.
	Parsers map[reflect.Type]Parser
	// CheckMapKey, if set, validates the keys of maps.
	CheckMapKey func(key string) error
	// Examples shows, by key, how to write a list or a section.
	Examples map[string]string

	fields sync.Map // reflect.Type to []Field
}

// Parser reads one type from text.
type Parser struct {
	want  string
	parse func(text string) (any, error)
}

// NewParser returns a Parser. Want ends the advice "write ..." in messages.
func NewParser[T any](want string, parse func(text string) (T, error)) Parser {
	return Parser{want, func(text string) (any, error) { return parse(text) }}
}

// Field is a key, as a struct's tag declares it.
type Field struct {
	Key       string
	Index     int
	OmitEmpty bool
	verbatim  bool
}

// Fields returns the keys of a struct type, in order.
func (s *Schema) Fields(t reflect.Type) []Field {
	if cached, ok := s.fields.Load(t); ok {
		return cached.([]Field)
	}
	var out []Field
	for i := range t.NumField() {
		if key, option, _ := strings.Cut(t.Field(i).Tag.Get(s.Tag), ","); key != "" {
			out = append(out, Field{key, i, strings.Contains(option, "omitempty"), strings.Contains(option, "verbatim")})
		}
	}
	s.fields.Store(t, out)
	return out
}

// Keys returns the Key of each of the Fields.
func (s *Schema) Keys(t reflect.Type) []string {
	var out []string
	for _, f := range s.Fields(t) {
		out = append(out, f.Key)
	}
	return out
}

// AllKeys returns the dotted path of every leaf below t, without list indexes.
func (s *Schema) AllKeys(t reflect.Type) []string { return s.keysBelow(t, "") }

func (s *Schema) keysBelow(t reflect.Type, path string) []string {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	if s.IsScalar(t) || t.Kind() == reflect.Map {
		return []string{path}
	}
	var out []string
	for _, f := range s.Fields(t) {
		out = append(out, s.keysBelow(t.Field(f.Index).Type, Join(path, f.Key))...)
	}
	return out
}

// IsScalar reports whether a file gives t as a single value.
func (s *Schema) IsScalar(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Struct:
		return s.hasParser(t) || reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
	case reflect.Pointer:
		return s.IsScalar(t.Elem())
	}
	return t.Kind() != reflect.Slice && t.Kind() != reflect.Map
}

func (s *Schema) hasParser(t reflect.Type) bool { return s.Parsers[t].parse != nil }
