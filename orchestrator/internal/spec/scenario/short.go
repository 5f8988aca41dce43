package scenario

import (
	"bytes"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// entry is a key of a file with its value, or with the entries of its section.
type entry struct {
	key, value string
	section    []*entry
	omitted    bool
}

// ShortYAML returns the scenario without the keys that have their defaults. Parse reads
// it back as the same scenario. A default that depends on another key follows that key
// if the file is changed, or played with an override.
func (s *Scenario) ShortYAML() []byte {
	var entries, optional []*entry
	v := reflect.ValueOf(s).Elem()
	for _, f := range schema.Fields(v.Type()) {
		field := v.Field(f.Index)
		if f.OmitEmpty && empty(field) {
			continue
		}
		e := newEntry(f.Key, field)
		// Without its name, a scenario would take that of its file.
		if entries = append(entries, e); f.Key != "version" && f.Key != "name" {
			optional = append(append(optional, e.section...), e)
		}
	}
	// Only the parser knows every default, so it is asked about each key.
	whole := s.YAML()
	for _, e := range optional {
		e.omitted = true
		parsed, err := Parse("scenario.yaml", writeEntries(entries), nil)
		e.omitted = err == nil && bytes.Equal(parsed.YAML(), whole)
	}
	return writeEntries(entries)
}

func newEntry(key string, v reflect.Value) *entry {
	e := &entry{key: key}
	switch v = reflect.Indirect(v); {
	case v.Kind() == reflect.Struct && !schema.IsScalar(v.Type()):
		for _, f := range schema.Fields(v.Type()) {
			if field := v.Field(f.Index); !f.OmitEmpty || !empty(field) {
				e.section = append(e.section, &entry{key: f.Key, value: " " + flow(field)})
			}
		}
	case v.Kind() == reflect.Slice && v.Len() > 0:
		for i := range v.Len() {
			e.value += "\n  - " + flow(v.Index(i))
		}
	default:
		e.value = " " + flow(v)
	}
	return e
}

func (e *entry) String() string {
	if e.value != "" {
		return e.key + ":" + e.value
	}
	var parts []string
	for _, part := range written(e.section) {
		parts = append(parts, part.String())
	}
	return e.key + ": {" + strings.Join(parts, ", ") + "}"
}

func written(entries []*entry) []*entry {
	return slices.DeleteFunc(slices.Clone(entries), func(e *entry) bool { return e.omitted })
}

func writeEntries(entries []*entry) []byte {
	var b bytes.Buffer
	for _, e := range written(entries) {
		fmt.Fprintln(&b, e)
	}
	return b.Bytes()
}
