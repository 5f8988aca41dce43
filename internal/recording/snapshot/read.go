package snapshot

import "encoding/binary"

// reader reads a part of a snapshot, which may be malformed.
type reader struct{ data []byte }

func malformed() { fail("the snapshot is malformed") }

func (r *reader) uint() uint64 {
	n, width := binary.Uvarint(r.data)
	if width <= 0 {
		malformed()
	}
	r.data = r.data[width:]
	return n
}

func (r *reader) signed() int64 {
	n := r.uint()
	return int64(n>>1) ^ -int64(n&1)
}

func (r *reader) below(limit int) int {
	n := r.uint()
	if limit < 0 || n >= uint64(limit) {
		malformed()
	}
	return int(n)
}

// count reads the length of a list whose items take a byte or more.
func (r *reader) count() int { return r.below(len(r.data) + 1) }

func (r *reader) take(n int) (head []byte) {
	if n > len(r.data) {
		malformed()
	}
	head, r.data = r.data[:n:n], r.data[n:]
	return head
}

func (r *reader) text() string { return string(r.take(r.count())) }

// maxLength bounds a stored array or region.
const maxLength = 1<<31 - 1

func (r *reader) layouts() []layout {
	if v := r.uint(); v != version {
		fail("the snapshot has version %d, and this program reads version %d", v, version)
	}
	const maxLayouts = 1 << 14
	all := make([]layout, r.below(maxLayouts))
	other := func() *layout { return &all[r.below(len(all))] }
	for i := range all {
		l := &all[i]
		switch l.name, l.kind = r.text(), kind(r.below(int(kindCodec)+1)); l.kind {
		case kindBytes, kindArray:
			l.length, l.elem = r.below(maxLength), other()
		case kindPointer, kindSlice:
			l.elem = other()
		case kindMap:
			l.key, l.elem = other(), other()
		case kindStruct:
			for range r.count() {
				l.fields = append(l.fields, field{name: r.text(), layout: other()})
			}
		}
	}
	return all
}

// region is a stored run of values.
type region struct {
	stored *layout
	count  int
	data   []byte
	// layout and at are set once the region has its memory.
	target
}

// regions reads the rest of the snapshot, and returns the number of the root's region too.
func (r *reader) regions(layouts []layout) (all []region, root int) {
	all = make([]region, r.below(len(r.data)/3+1))
	root = r.below(len(all))
	sizes := make([]int, len(all))
	for i := range all {
		all[i].stored, all[i].count, sizes[i] = &layouts[r.below(len(layouts))], r.below(maxLength), r.count()
	}
	for i := range all {
		all[i].data = r.take(sizes[i])
	}
	return all, root
}
