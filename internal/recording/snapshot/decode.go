package snapshot

import (
	"math"
	"reflect"
	"unsafe"
)

// Decode restores a snapshot into root, which points to a newly constructed value of the
// type that was encoded. Root and the structs that it points to keep their addresses, their
// functions, and the fields that the snapshot lacks. Elsewhere such a field is zero, or an
// empty map. A stored field that no longer exists is skipped. After an error, root is of no use.
func Decode(data []byte, root any, codecs Codecs) (err error) {
	defer recoverFailure(&err)
	s := newSurvey(root, codecs)
	d := &decoder{
		layouts: &s.layouts, reader: reader{data}, adopted: map[unsafe.Pointer]bool{}, plans: map[[2]*layout]*plan{},
		budget: 1<<20 + budgetPerByte*int64(len(data)),
	}
	d.stored = d.reader.layouts()
	var first int
	if d.regions, first = d.reader.regions(d.stored); d.regions[first].count != 1 {
		malformed()
	}
	d.place(&d.regions[first], s.spans[0].layout, s.spans[0].at)
	for i := 0; i < len(d.queue); i++ {
		r := d.queue[i]
		d.data = r.data
		d.values(r.stored, r.target, r.count)
	}
	return nil
}

const (
	// budgetPerByte bounds the memory and the work that a malformed snapshot can cause.
	budgetPerByte = 64
	maxDepth      = 100
)

// target is where a value goes. With a nil layout, the value is skipped.
type target struct {
	layout *layout
	at     unsafe.Pointer
}

func (t target) value() reflect.Value { return valueAt(t.layout, t.at) }

// index returns a later value of a run.
func (t target) index(i int) target {
	if t.layout != nil {
		t.at = unsafe.Add(t.at, uintptr(i)*t.layout.size)
	}
	return t
}

type decoder struct {
	*layouts
	reader
	stored  []layout
	regions []region
	// queue holds the regions in the order in which they were first referred to.
	queue   []*region
	adopted map[unsafe.Pointer]bool
	plans   map[[2]*layout]*plan
	budget  int64
	depth   int
}

func (d *decoder) spend(n int64) {
	if d.budget -= n; d.budget < 0 || d.depth > maxDepth {
		malformed()
	}
}

func (d *decoder) allocate(l *layout, count int) target {
	if l == nil {
		return target{}
	}
	if d.spend(int64(count) * int64(l.size)); count == 1 {
		return target{l, reflect.New(l.typ).UnsafePointer()}
	}
	return target{l, reflect.MakeSlice(reflect.SliceOf(l.typ), count, count).UnsafePointer()}
}

// place gives a region its memory: that of an existing value, if one is offered and fits.
func (d *decoder) place(r *region, l *layout, existing unsafe.Pointer) {
	if existing != nil && r.count == 1 && !d.adopted[existing] {
		d.adopted[existing], r.target = true, target{l, existing}
	} else {
		r.target = d.allocate(l, r.count)
	}
	d.queue = append(d.queue, r)
}

// named finds today's type for a stored one.
func (d *decoder) named(stored *layout) *layout {
	for _, l := range d.all {
		if l.name == stored.name {
			return l
		}
	}
	fail("the snapshot holds a %s, which this program lacks", stored.name)
	return nil
}

func (d *decoder) values(stored *layout, to target, count int) {
	for i := range count {
		d.value(stored, to.index(i))
	}
}

func (d *decoder) value(stored *layout, to target) {
	keep := to.layout != nil
	if keep && (to.layout.kind != stored.kind || to.layout.length != stored.length) {
		fail("the snapshot holds a %s where this program has a %s", stored.name, to.layout.name)
	}
	d.depth++
	d.spend(1)
	switch stored.kind {
	case kindBool:
		if n := d.uint(); keep {
			*(*bool)(to.at) = n != 0
		}
	case kindUint:
		if n := d.uint(); keep {
			store(to, n)
		}
	case kindInt:
		if n := d.signed(); keep {
			store(to, uint64(n))
		}
	case kindFloat:
		if n := d.uint(); keep {
			to.value().SetFloat(math.Float64frombits(n))
		}
	case kindString:
		if text := d.text(); keep {
			*(*string)(to.at) = text
		}
	case kindBytes:
		if data := d.take(stored.length); keep {
			copy(unsafe.Slice((*byte)(to.at), len(data)), data)
		}
	case kindArray:
		if keep {
			to.layout = to.layout.elem
		}
		d.values(stored.elem, to, stored.length)
	case kindStruct:
		d.fields(stored, to)
	default:
		if mark := d.below(firstRegion + len(d.regions)); mark != isNil {
			d.present(stored, to, mark)
		} else if keep {
			to.value().SetZero()
		}
	}
	d.depth--
}

func store(to target, n uint64) {
	switch to.layout.size {
	case 1:
		*(*uint8)(to.at) = uint8(n)
	case 2:
		*(*uint16)(to.at) = uint16(n)
	case 4:
		*(*uint32)(to.at) = uint32(n)
	default:
		*(*uint64)(to.at) = n
	}
}

// plan matches a stored struct's fields with today's.
type plan struct {
	// fields holds today's field for each stored one, or nil.
	fields  []*field
	newMaps []field
}

func (d *decoder) fields(stored *layout, to target) {
	p := d.plans[[2]*layout{stored, to.layout}]
	if p == nil {
		p = &plan{fields: make([]*field, len(stored.fields))}
		if d.plans[[2]*layout{stored, to.layout}] = p; to.layout != nil {
			for i, f := range stored.fields {
				p.fields[i] = to.layout.field(f.name)
			}
			for _, f := range to.layout.fields {
				if f.layout.kind == kindMap && stored.field(f.name) == nil {
					p.newMaps = append(p.newMaps, f)
				}
			}
		}
	}
	for i, f := range p.fields {
		if f == nil {
			d.value(stored.fields[i].layout, target{})
		} else {
			d.value(stored.fields[i].layout, target{f.layout, unsafe.Add(to.at, f.offset)})
		}
	}
	for _, f := range p.newMaps {
		if m := valueAt(f.layout, unsafe.Add(to.at, f.offset)); m.IsNil() {
			m.Set(reflect.MakeMap(f.layout.typ))
		}
	}
}
