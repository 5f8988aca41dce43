package snapshot

import (
	"reflect"
	"unsafe"
)

// present decodes the rest of a value that could have been nil, after its first number.
func (d *decoder) present(stored *layout, to target, mark int) {
	switch stored.kind {
	case kindPointer, kindSlice:
		d.reference(to, mark, stored.kind == kindSlice)
	case kindMap:
		d.pairs(stored, to)
	case kindInterface:
		held := &d.stored[d.below(len(d.stored))]
		if to.layout == nil {
			d.value(held, to)
			return
		}
		box := d.allocate(d.named(held), 1)
		d.value(held, box)
		set(to, box.value())
	case kindCodec:
		if data := d.take(d.count()); to.layout != nil {
			value, err := to.layout.codec.Read(data)
			if err != nil {
				fail("%w", err)
			}
			set(to, reflect.ValueOf(value))
		}
	default:
		malformed()
	}
}

func set(to target, value reflect.Value) {
	if !value.Type().AssignableTo(to.layout.typ) {
		fail("the snapshot holds a %s where this program has a %s", value.Type(), to.layout.name)
	}
	to.value().Set(value)
}

func (d *decoder) pairs(stored *layout, to target) {
	count := d.count()
	if to.layout != nil {
		to.value().Set(reflect.MakeMap(to.layout.typ))
	}
	for range count {
		var key, value target
		if to.layout != nil {
			key, value = d.allocate(to.layout.key, 1), d.allocate(to.layout.elem, 1)
		}
		d.value(stored.key, key)
		if d.value(stored.elem, value); to.layout == nil {
			continue
		} else if !key.value().Comparable() {
			malformed()
		}
		to.value().SetMapIndex(key.value(), value.value())
	}
}

// step leads from a struct to a field, or without a name from an array to an element.
type step struct {
	name  string
	index int
}

func (d *decoder) reference(to target, mark int, slice bool) {
	var index int
	var path []step
	if mark >= firstRegion {
		index = d.below(d.regions[mark-firstRegion].count)
		for kind := d.uint(); kind != stepEnd; kind = d.uint() {
			if kind == stepField {
				path = append(path, step{name: d.text()})
			} else {
				path = append(path, step{index: d.below(maxLength)})
			}
		}
	}
	count := 1
	if slice {
		count = d.below(maxLength)
	}
	if to.layout == nil {
		return
	}
	var found target
	if mark == notNil {
		found = d.allocate(to.layout.elem, count)
	} else {
		r := &d.regions[mark-firstRegion]
		switch {
		case r.layout != nil:
		case len(path) > 0:
			d.place(r, d.named(r.stored), nil)
		case slice:
			d.place(r, to.layout.elem, nil)
		default:
			d.place(r, to.layout.elem, *(*unsafe.Pointer)(to.at))
		}
		var room int
		if found, room = follow(r.index(index), r.count-index, path); found.layout != to.layout.elem || count > room {
			fail("the snapshot's %s does not fit this program's %s", r.stored.name, to.layout.name)
		}
	}
	if slice {
		to.value().Set(reflect.SliceAt(found.layout.typ, found.at, count))
	} else {
		*(*unsafe.Pointer)(to.at) = found.at
	}
}

// follow returns the value at the end of a path, and how many lie in a row from there. If
// the path does not fit today's types, there are none.
func follow(from target, room int, path []step) (target, int) {
	for _, s := range path {
		if f := from.layout.field(s.name); f != nil {
			from, room = target{f.layout, unsafe.Add(from.at, f.offset)}, 1
		} else if s.name == "" && s.index < from.layout.length {
			from, room = target{from.layout.elem, from.at}.index(s.index), from.layout.length-s.index
		} else {
			return target{}, 0
		}
	}
	return from, room
}
