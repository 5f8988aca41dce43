package decode

import (
	"reflect"
	"slices"
	"strings"
)

// Nest rewrites the dotted keys in v as nested ones, so that "links.delay: 20ms" reads
// as "links: {delay: 20ms}". T is the type that v will be decoded into. The keys of a
// map are the user's own names, and keep their dots.
//
// Nest reports nothing. A key that is spelled both ways ends up twice in one mapping,
// and Decode reports it there with both lines.
func (s *Schema) Nest(v *Value, t reflect.Type) {
	switch t = indirect(t); {
	case s.IsScalar(t):
	case t.Kind() == reflect.Slice:
		for _, item := range v.Items {
			s.Nest(item, t.Elem())
		}
	case t.Kind() == reflect.Map:
		for _, e := range v.Entries {
			s.Nest(e.Value, t.Elem())
		}
	default:
		v.Entries = s.nestEntries(v.Entries, t)
		for _, e := range v.Entries {
			if field, ok := s.fieldType(t, e.Key); ok {
				s.Nest(e.Value, field)
			}
		}
	}
}

// nestEntries moves each dotted key into the section that its first part names.
func (s *Schema) nestEntries(entries []Entry, t reflect.Type) []Entry {
	var out []Entry
	// A section may be written out only once, however many dotted keys add to it.
	writtenOut := map[string]bool{}
	for _, e := range entries {
		name, rest, dotted := strings.Cut(e.Key, ".")
		if dotted = dotted && rest != "" && s.isSection(t, name); dotted {
			e = Entry{name, e.At, &Value{Kind: Mapping, At: e.At, Entries: []Entry{{rest, e.At, e.Value}}}}
		}
		first := slices.IndexFunc(out, func(o Entry) bool { return o.Key == e.Key })
		if first >= 0 && (dotted || !writtenOut[e.Key]) && holdsKeys(out[first].Value) && holdsKeys(e.Value) {
			section := out[first].Value
			section.Kind, section.Entries = Mapping, append(section.Entries, e.Value.Entries...)
		} else {
			out = append(out, e)
		}
		writtenOut[e.Key] = writtenOut[e.Key] || !dotted
	}
	return out
}

func holdsKeys(v *Value) bool { return v.Kind == Mapping || v.Kind == Null }

// isSection reports whether a key of the struct type t has keys below it.
func (s *Schema) isSection(t reflect.Type, key string) bool {
	field, ok := s.fieldType(t, key)
	return ok && !s.IsScalar(field) && field.Kind() != reflect.Slice
}

func (s *Schema) fieldType(t reflect.Type, key string) (reflect.Type, bool) {
	for _, f := range s.Fields(t) {
		if f.Key == key {
			return indirect(t.Field(f.Index).Type), true
		}
	}
	return nil, false
}

func indirect(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}
