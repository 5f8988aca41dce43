package snapshot

import (
	"encoding/binary"
	"math"
	"sort"
	"unsafe"
)

const version = 1

// Encode returns a snapshot of all that can be reached from root, which is a pointer to a
// struct. Nothing may change that meanwhile.
func Encode(root any, codecs Codecs) (_ []byte, err error) {
	defer recoverFailure(&err)
	s := newSurvey(root, codecs)
	first := s.spans[0]
	e := encoder{layouts: &s.layouts, regions: s.regions()}
	table := appendInt(appendInt(nil, len(e.regions)), e.regionOf(first))
	for _, region := range e.regions {
		before := len(e.out)
		e.values(region.layout, region.at, region.count)
		table = appendInt(appendInt(appendInt(table, region.layout.number), region.count), len(e.out)-before)
	}
	head := appendInt([]byte{version}, len(s.all))
	for _, l := range s.all {
		head = appendLayout(head, l)
	}
	return append(append(head, table...), e.out...), nil
}

func appendInt(b []byte, n int) []byte { return binary.AppendUvarint(b, uint64(n)) }

func appendText(b []byte, s string) []byte { return append(appendInt(b, len(s)), s...) }

func appendLayout(b []byte, l *layout) []byte {
	b = append(appendText(b, l.name), byte(l.kind))
	switch l.kind {
	case kindBytes, kindArray:
		b = appendInt(appendInt(b, l.length), l.elem.number)
	case kindPointer, kindSlice:
		b = appendInt(b, l.elem.number)
	case kindMap:
		b = appendInt(appendInt(b, l.key.number), l.elem.number)
	case kindStruct:
		b = appendInt(b, len(l.fields))
		for _, f := range l.fields {
			b = appendInt(appendText(b, f.name), f.layout.number)
		}
	}
	return b
}

type encoder struct {
	*layouts
	regions      []span
	out, scratch []byte
}

func (e *encoder) int(n int) { e.out = appendInt(e.out, n) }

func (e *encoder) values(l *layout, at unsafe.Pointer, count int) {
	for i := range uintptr(count) {
		e.value(l, unsafe.Add(at, i*l.size))
	}
}

func (e *encoder) value(l *layout, at unsafe.Pointer) {
	switch l.kind {
	case kindBool, kindUint:
		e.out = binary.AppendUvarint(e.out, load(at, l.size))
	case kindInt:
		unused := 64 - 8*l.size
		e.out = binary.AppendVarint(e.out, int64(load(at, l.size))<<unused>>unused)
	case kindFloat:
		e.out = binary.AppendUvarint(e.out, math.Float64bits(valueAt(l, at).Float()))
	case kindString:
		e.out = appendText(e.out, *(*string)(at))
	case kindBytes:
		e.out = append(e.out, unsafe.Slice((*byte)(at), l.length)...)
	case kindArray:
		e.values(l.elem, at, l.length)
	case kindStruct:
		for i := range l.fields {
			e.value(l.fields[i].layout, unsafe.Add(at, l.fields[i].offset))
		}
	case kindPointer, kindSlice:
		e.reference(spanOf(l, at), l.kind == kindSlice)
	case kindMap:
		if m := valueAt(l, at); e.present(!m.IsNil()) {
			e.int(m.Len())
			eachPair(l, at, func(key, value unsafe.Pointer) {
				e.value(l.key, key)
				e.value(l.elem, value)
			})
		}
	case kindInterface:
		if held, copied := e.unbox(l, at); e.present(held != nil) {
			e.int(held.number)
			e.value(held, copied)
		}
	case kindCodec:
		if v := valueAt(l, at); e.present(!v.IsZero()) {
			e.scratch = l.codec.Append(e.scratch[:0], v.Interface())
			e.out = append(appendInt(e.out, len(e.scratch)), e.scratch...)
		}
	}
}

func load(at unsafe.Pointer, size uintptr) uint64 {
	switch size {
	case 1:
		return uint64(*(*uint8)(at))
	case 2:
		return uint64(*(*uint16)(at))
	case 4:
		return uint64(*(*uint32)(at))
	}
	return *(*uint64)(at)
}

func (e *encoder) present(is bool) bool {
	if is {
		e.int(notNil)
	} else {
		e.int(isNil)
	}
	return is
}

func (e *encoder) regionOf(s span) int {
	return sort.Search(len(e.regions), func(i int) bool { return e.regions[i].end() > s.start() })
}

// A reference is a region, an index into it, and the steps from that value to one inside it.
const (
	stepEnd = iota
	stepField
	stepIndex
)

func (e *encoder) reference(to span, slice bool) {
	if to.at == nil || to.end() == to.start() {
		if e.present(to.at != nil) && slice {
			e.int(to.count)
		}
		return
	}
	number := e.regionOf(to)
	l, offset := e.regions[number].layout, to.start()-e.regions[number].start()
	e.int(firstRegion + number)
	e.int(int(offset / l.size))
	for offset %= l.size; l != to.layout || offset != 0; {
		l, offset = e.stepInto(l, offset, to.layout)
	}
	if e.int(stepEnd); slice {
		e.int(to.count)
	}
}

// stepInto goes to the part of a value that lies at an offset.
func (e *encoder) stepInto(l *layout, offset uintptr, goal *layout) (*layout, uintptr) {
	if l.kind == kindArray || l.kind == kindBytes {
		e.int(stepIndex)
		e.int(int(offset / l.elem.size))
		return l.elem, offset % l.elem.size
	}
	for _, f := range l.fields {
		if offset >= f.offset && offset < f.offset+f.layout.size {
			e.int(stepField)
			e.out = appendText(e.out, f.name)
			return f.layout, offset - f.offset
		}
	}
	fail("a %s is also used as a %s, which cannot be stored", l.name, goal.name)
	return nil, 0
}
