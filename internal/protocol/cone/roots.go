package cone

// Include adds a slot to the included part of the DAG. Slots must be included in
// ascending order. The part's roots are its vertices that have no child in it.
func (d *DAG) Include(slot int) {
	i, bit := slot>>6-d.base, slot&63
	w := d.words[i]
	w.roots |= 1 << bit
	d.lowRoot = min(d.lowRoot, slot>>6)
	for back, mask := range w.vertices[bit].near {
		if mask != 0 && back <= i {
			d.words[i-back].roots &^= mask
		}
	}
	for _, e := range w.farEdges(bit) {
		if e.word >= d.base {
			d.words[e.word-d.base].roots &^= e.mask
		}
	}
}

// ExcludeAll empties the included part.
func (d *DAG) ExcludeAll() {
	for _, w := range d.words[d.lowRoot-d.base:] {
		w.roots = 0
	}
}

// AppendRoots appends the included part's roots in ascending order.
func (d *DAG) AppendRoots(slots []int) []int {
	for d.lowRoot-d.base < len(d.words) && d.words[d.lowRoot-d.base].roots == 0 {
		d.lowRoot++
	}
	for i := d.lowRoot - d.base; i < len(d.words); i++ {
		slots = d.appendSlots(slots, i, d.words[i].roots)
	}
	return slots
}
