package decode

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"
)

// Decode stores v in what dst points to, and reports whatever does not fit. Keys
// that v leaves out keep the values that dst has. Path is v's own dotted key.
func (s *Schema) Decode(r *Report, path string, v *Value, dst any) {
	decoder{s, r}.decode(v, reflect.ValueOf(dst).Elem(), path, false)
}

type decoder struct {
	*Schema
	*Report
}

func (d decoder) decode(v *Value, dst reflect.Value, path string, verbatim bool) {
	if d.Full() {
		return
	}
	d.locate(path, v.At)
	t := dst.Type()
	scalar := d.IsScalar(t)
	switch {
	case v.Kind == Null && (!scalar || verbatim || d.NullIsUnset):
		// The default stays.
	case t.Kind() == reflect.Pointer:
		dst.Set(reflect.New(t.Elem()))
		if section, ok := dst.Interface().(interface{ SetDefaults() }); ok {
			section.SetDefaults()
		}
		d.decode(v, dst.Elem(), path, verbatim)
	case v.Kind == Scalar && (scalar || d.hasParser(t)):
		if err := d.setScalar(dst, v.Text, verbatim); err != nil {
			d.Fail(path, "%v", err)
		}
	case v.Kind == List && t.Kind() == reflect.Slice:
		if len(v.Items) > 0 {
			dst.Set(reflect.MakeSlice(t, len(v.Items), len(v.Items)))
		}
		for i, child := range v.Items {
			d.decode(child, dst.Index(i), Item(path, i), verbatim)
		}
	case v.Kind == Mapping && !scalar && t.Kind() != reflect.Slice:
		d.decodeEntries(v, dst, path, verbatim)
	default:
		d.Fail(path, "found %s; write %s", v.Describe(), d.expected(t, path))
	}
}

func (d decoder) decodeEntries(v *Value, dst reflect.Value, path string, verbatim bool) {
	for i, e := range v.Entries {
		if d.Full() {
			return
		}
		if v.reportRepeat(d.Report, path, i) {
			continue
		}
		var known bool
		if dst.Kind() == reflect.Map {
			known = d.decodeMapEntry(e, dst, path, verbatim)
		} else {
			known = d.decodeField(e, dst, path)
		}
		// A block starts on the line below its key, and errors should name the key's line.
		if known && e.Value.Kind != Scalar {
			d.locate(Join(path, e.Key), e.At)
		}
	}
}

func (d decoder) decodeMapEntry(e Entry, dst reflect.Value, path string, verbatim bool) bool {
	if d.CheckMapKey != nil {
		if err := d.CheckMapKey(e.Key); err != nil {
			d.Add(e.At, path, "%v", err)
			return false
		}
	}
	if dst.IsNil() {
		dst.Set(reflect.MakeMap(dst.Type()))
	}
	elem := reflect.New(dst.Type().Elem()).Elem()
	d.decode(e.Value, elem, Join(path, e.Key), verbatim)
	dst.SetMapIndex(reflect.ValueOf(e.Key), elem)
	return true
}

func (d decoder) decodeField(e Entry, dst reflect.Value, path string) bool {
	for _, f := range d.Fields(dst.Type()) {
		if f.Key == e.Key {
			d.decode(e.Value, dst.Field(f.Index), Join(path, e.Key), f.verbatim)
			return true
		}
	}
	d.UnknownKey(d.Report, e, path, dst.Type())
	return false
}

// UnknownKey reports an entry that the struct type t does not have, and suggests
// what was meant.
func (s *Schema) UnknownKey(r *Report, e Entry, path string, t reflect.Type) {
	r.Add(e.At, path, "unknown key %s; %s", Quote(e.Key), s.suggestKey(e.Key, t))
	// The intended key is now missing too, which needs no second message.
	near, _ := Nearest(e.Key, s.Keys(t))
	r.failed = append(r.failed, Join(path, near))
}

func (s *Schema) suggestKey(key string, t reflect.Type) string {
	keys := s.Keys(t)
	near, edits := Nearest(key, keys)
	if name, rest, ok := strings.Cut(key, ":"); ok && slices.Contains(keys, name) {
		return fmt.Sprintf("put a space after the colon: %s", Quote(name+": "+rest))
	}
	if name, rest, _ := strings.Cut(key, "."); rest != "" {
		switch section, edits := Nearest(name, keys); {
		case edits == 0:
			return fmt.Sprintf("set %s as a whole", section)
		case edits == 1 && s.isSection(t, section):
			return fmt.Sprintf("did you mean %s?", Quote(Join(section, rest)))
		}
	}
	if edits <= 1 {
		return fmt.Sprintf("did you mean %q?", near)
	}
	var sections []string
	for _, full := range s.AllKeys(t) {
		if section, name, _ := strings.Cut(full, "."); name != "" && name == key && !strings.Contains(name, ".") {
			sections = append(sections, fmt.Sprintf("%q under %q", name, section))
		}
	}
	if len(sections) > 0 {
		return "put " + OrList(sections)
	}
	return fmt.Sprintf("the nearest valid key is %q (use %s)", near, OrList(keys))
}

// expected says how to write a value of type t.
func (s *Schema) expected(t reflect.Type, path string) string {
	var what string
	switch kind := t.Kind(); {
	case s.hasParser(t):
		return s.Parsers[t].want
	case t == reflect.TypeFor[time.Duration]():
		return "a time, such as 50ms or 10s"
	case kind == reflect.Bool:
		return "true or false"
	case kind == reflect.Int, kind == reflect.Uint64:
		return "a whole number"
	case kind == reflect.Float64:
		return "a number, such as 10 or 0.5"
	case s.IsScalar(t):
		return "a single word or text"
	case kind == reflect.Slice:
		what = "a list"
	default:
		what = "keys and values"
	}
	named := strings.TrimRight(path, ".0123456789")
	if key := named[strings.LastIndexByte(named, '.')+1:]; s.Examples[key] != "" {
		what += fmt.Sprintf(", as in %s: %s", key, s.Examples[key])
	}
	return what
}
