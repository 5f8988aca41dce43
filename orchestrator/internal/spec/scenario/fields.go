package scenario

import (
	"reflect"
	"strings"
	"sync"
)

// field is a key of the format, as a struct's tag declares it.
type field struct {
	key       string
	index     int
	omitEmpty bool
	verbatim  bool // text that keeps its letter case
}

var fieldCache sync.Map // reflect.Type to []field

func fieldsOf(t reflect.Type) []field {
	if cached, ok := fieldCache.Load(t); ok {
		return cached.([]field)
	}
	var out []field
	for i := range t.NumField() {
		if key, option, _ := strings.Cut(t.Field(i).Tag.Get("key"), ","); key != "" {
			out = append(out, field{key, i, strings.Contains(option, "omitempty"), strings.Contains(option, "verbatim")})
		}
	}
	fieldCache.Store(t, out)
	return out
}

func keysOf(t reflect.Type) []string {
	var out []string
	for _, f := range fieldsOf(t) {
		out = append(out, f.key)
	}
	return out
}

func empty(v reflect.Value) bool {
	if v.Kind() == reflect.Slice || v.Kind() == reflect.Map {
		return v.Len() == 0
	}
	return v.IsZero()
}
