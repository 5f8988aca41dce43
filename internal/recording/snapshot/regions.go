package snapshot

import (
	"cmp"
	"reflect"
	"slices"
	"unsafe"
)

// span is the memory that a pointer or a slice covers.
type span struct {
	at     unsafe.Pointer
	layout *layout
	count  int
}

func (s span) start() uintptr { return uintptr(s.at) }
func (s span) end() uintptr   { return s.start() + uintptr(s.count)*s.layout.size }

// valueAt gives access to a value, even in an unexported field.
func valueAt(l *layout, at unsafe.Pointer) reflect.Value { return reflect.NewAt(l.typ, at).Elem() }

// spanOf returns what a pointer or a slice covers. Its address is nil if the value is.
func spanOf(l *layout, at unsafe.Pointer) span {
	if l.kind == kindPointer {
		return span{*(*unsafe.Pointer)(at), l.elem, 1}
	}
	// All slices have the same header.
	slice := *(*[]byte)(at)
	return span{unsafe.Pointer(unsafe.SliceData(slice)), l.elem, len(slice)}
}

// survey finds all the memory that can be reached from a value.
type survey struct {
	layouts
	spans []span
	seen  map[span]struct{}
}

func newSurvey(root any, codecs Codecs) *survey {
	s := &survey{layouts: layouts{codecs: codecs, byType: map[reflect.Type]*layout{}}, seen: map[span]struct{}{}}
	pointer := reflect.ValueOf(root)
	s.add(span{pointer.UnsafePointer(), s.of(pointer.Type().Elem()), 1})
	// The list grows during the loop. Recursion could exhaust the stack on a long chain.
	for i := 0; i < len(s.spans); i++ {
		if next := s.spans[i]; next.layout.refers {
			s.visitAll(next.layout, next.at, next.count)
		}
	}
	return s
}

func (s *survey) add(next span) {
	before := len(s.seen)
	if s.seen[next] = struct{}{}; len(s.seen) > before {
		s.spans = append(s.spans, next)
	}
}

func (s *survey) visitAll(l *layout, at unsafe.Pointer, count int) {
	for i := range uintptr(count) {
		s.visit(l, unsafe.Add(at, i*l.size))
	}
}

func (s *survey) visit(l *layout, at unsafe.Pointer) {
	if !l.refers {
		return
	}
	switch l.kind {
	case kindPointer, kindSlice:
		if next := spanOf(l, at); next.at != nil && next.end() > next.start() {
			s.add(next)
		}
	case kindArray:
		s.visitAll(l.elem, at, l.length)
	case kindStruct:
		for _, f := range l.fields {
			s.visit(f.layout, unsafe.Add(at, f.offset))
		}
	case kindInterface:
		if held, copied := s.unbox(l, at); held != nil {
			s.visit(held, copied)
		}
	case kindMap:
		identity := span{at: valueAt(l, at).UnsafePointer()}
		if _, twice := s.seen[identity]; twice && identity.at != nil {
			fail("a %s is held in two places, which cannot be stored", l.name)
		}
		s.seen[identity] = struct{}{}
		eachPair(l, at, func(key, value unsafe.Pointer) {
			s.visit(l.key, key)
			s.visit(l.elem, value)
		})
	}
}

// unbox returns a copy of what an interface holds, or a nil layout.
func (ls *layouts) unbox(l *layout, at unsafe.Pointer) (*layout, unsafe.Pointer) {
	held := valueAt(l, at).Elem()
	if !held.IsValid() {
		return nil, nil
	}
	copied := reflect.New(held.Type())
	copied.Elem().Set(held)
	return ls.of(held.Type()), copied.UnsafePointer()
}

// eachPair visits copies of a map's keys and values.
func eachPair(l *layout, at unsafe.Pointer, visit func(key, value unsafe.Pointer)) {
	key, value := reflect.New(l.key.typ), reflect.New(l.elem.typ)
	for pairs := valueAt(l, at).MapRange(); pairs.Next(); {
		key.Elem().SetIterKey(pairs)
		value.Elem().SetIterValue(pairs)
		visit(key.UnsafePointer(), value.UnsafePointer())
	}
}

// regions joins the spans that overlap, and sorts them by address.
func (s *survey) regions() (regions []span) {
	// Of two spans that begin together, the one that holds the other comes first.
	slices.SortFunc(s.spans, func(a, b span) int {
		if a.at != b.at {
			return cmp.Compare(a.start(), b.start())
		}
		return cmp.Or(cmp.Compare(b.end(), a.end()), b.layout.depth-a.layout.depth)
	})
	for _, next := range s.spans {
		if len(regions) == 0 || next.start() >= regions[len(regions)-1].end() {
			regions = append(regions, next)
		} else if last := &regions[len(regions)-1]; next.end() > last.end() {
			if next.layout != last.layout {
				fail("a run of %s overlaps one of %s, which cannot be stored", next.layout.name, last.layout.name)
			}
			last.count = int((next.end() - last.start()) / last.layout.size)
		}
	}
	return regions
}
