// Package snapshot copies a graph of Go values to bytes and back, with its unexported
// fields, its cycles, and its pointers and slices that share memory. Fields go by name, so
// the types need no code of their own, and a snapshot outlasts added and removed fields.
//
// A snapshot is a table of types, a table of regions, and the regions' contents. A region
// is a run of values of one type, and each pointer or slice names a place in a region. A
// slice's spare capacity is not kept, and neither are functions.
package snapshot

import (
	"fmt"
	"reflect"
)

// Codec stores the values of one type in the caller's way. The snapshot does not look inside them.
type Codec struct {
	// Append gets a value of the type. For a nil pointer or interface it is not called.
	Append func(b []byte, value any) []byte
	// Read returns the value for what Append added.
	Read func(data []byte) (any, error)
}

// Codecs holds a Codec for each type that has one.
type Codecs map[reflect.Type]Codec

// Constant is the Codec of a type whose values the reader has already: each becomes value.
func Constant(value any) Codec {
	return Codec{func(b []byte, _ any) []byte { return b }, func([]byte) (any, error) { return value, nil }}
}

// kind says how a type's values are encoded. These numbers are stored.
type kind byte

const (
	kindBool kind = 1 + iota
	kindInt
	kindUint
	kindFloat
	kindString
	kindBytes // an array of bytes
	kindArray
	kindStruct
	kindPointer
	kindSlice
	kindMap
	kindInterface
	kindCodec
)

// A pointer, slice, map, interface or Codec's value begins with one of these. A reference
// to region i begins with firstRegion+i.
const (
	isNil = iota
	// notNil is all that is stored of a pointer or slice that covers no memory.
	notNil
	firstRegion
)

// layout describes a type. One that was read from a snapshot has no Go type, size or offsets.
type layout struct {
	number    int
	name      string
	kind      kind
	length    int
	key, elem *layout
	fields    []field

	typ   reflect.Type
	size  uintptr
	codec Codec
	// refers says that a value may lead to other memory.
	refers bool
	// depth counts the structs and arrays that nest inside it.
	depth int
}

type field struct {
	name   string
	layout *layout
	offset uintptr
}

func (l *layout) field(name string) *field {
	for i := range l.fields {
		if l.fields[i].name == name {
			return &l.fields[i]
		}
	}
	return nil
}

// layouts describes each Go type once.
type layouts struct {
	codecs Codecs
	byType map[reflect.Type]*layout
	all    []*layout
}

func (ls *layouts) of(t reflect.Type) *layout {
	if l := ls.byType[t]; l != nil {
		return l
	}
	l := &layout{number: len(ls.all), name: t.String(), typ: t, size: t.Size()}
	ls.byType[t], ls.all = l, append(ls.all, l)
	if codec, ok := ls.codecs[t]; ok {
		l.kind, l.codec = kindCodec, codec
		return l
	}
	switch t.Kind() {
	case reflect.Bool:
		l.kind = kindBool
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		l.kind = kindInt
	case reflect.Uint, reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64:
		l.kind = kindUint
	case reflect.Float32, reflect.Float64:
		l.kind = kindFloat
	case reflect.String:
		l.kind = kindString
	case reflect.Interface:
		l.kind, l.refers = kindInterface, true
	case reflect.Pointer, reflect.Slice, reflect.Map:
		l.kind, l.refers = map[reflect.Kind]kind{reflect.Pointer: kindPointer, reflect.Slice: kindSlice, reflect.Map: kindMap}[t.Kind()], true
		if l.elem = ls.of(t.Elem()); l.kind == kindMap {
			l.key = ls.of(t.Key())
		}
	case reflect.Array:
		if l.kind, l.length, l.elem = kindArray, t.Len(), ls.of(t.Elem()); t.Elem().Kind() == reflect.Uint8 {
			l.kind = kindBytes
		}
		l.refers, l.depth = refers(t, ls.codecs), depth(t)
	case reflect.Struct:
		l.kind, l.refers, l.depth = kindStruct, refers(t, ls.codecs), depth(t)
		for f := range t.Fields() {
			if f.Type.Kind() != reflect.Func && f.Name != "_" {
				l.fields = append(l.fields, field{f.Name, ls.of(f.Type), f.Offset})
			}
		}
	default:
		fail("a value of type %s cannot be stored", t)
	}
	return l
}

// refers and depth go by the Go types, because a recursive type's layouts are not finished yet.
func refers(t reflect.Type, codecs Codecs) bool {
	if _, ok := codecs[t]; ok {
		return false
	}
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map, reflect.Interface:
		return true
	case reflect.Array:
		return refers(t.Elem(), codecs)
	case reflect.Struct:
		for f := range t.Fields() {
			if refers(f.Type, codecs) {
				return true
			}
		}
	}
	return false
}

func depth(t reflect.Type) (n int) {
	switch t.Kind() {
	case reflect.Array:
		return 1 + depth(t.Elem())
	case reflect.Struct:
		for f := range t.Fields() {
			n = max(n, depth(f.Type))
		}
		return 1 + n
	}
	return 0
}

// failure carries an error out of a deep walk.
type failure struct{ error }

func fail(format string, args ...any) { panic(failure{fmt.Errorf(format, args...)}) }

func recoverFailure(err *error) {
	switch r := recover().(type) {
	case nil:
	case failure:
		*err = r.error
	default:
		panic(r)
	}
}
