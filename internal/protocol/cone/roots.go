package cone

// Include adds a slot, above all that it holds, to a chosen part of the DAG.
// That part's roots are its vertices with no child in it.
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

// ExcludeAll empties the chosen part.
func (d *DAG) ExcludeAll() {
	for _, w := range d.words[d.lowRoot-d.base:] {
		w.roots = 0
	}
}

// AppendRoots appends the chosen part's roots in ascending order.
func (d *DAG) AppendRoots(slots []int) []int {
	for d.lowRoot-d.base < len(d.words) && d.words[d.lowRoot-d.base].roots == 0 {
		d.lowRoot++
	}
	for i := d.lowRoot - d.base; i < len(d.words); i++ {
		slots = d.appendSlots(slots, i, d.words[i].roots)
	}
	return slots
}
