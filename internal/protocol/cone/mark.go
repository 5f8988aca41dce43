package cone

import "math/bits"

// Mark makes the node a supporter of the slot's past cone.
func (d *DAG) Mark(node, slot int) {
	weight := d.weights[node]
	top := slot>>6 - d.base
	// todo, next and afterNext hold the vertices still to mark in the words i, i-1 and
	// i-2. Those further down wait in their word's scratch, and low is the lowest such word.
	todo, next, afterNext, low := uint64(1)<<(slot&63), uint64(0), uint64(0), top
	for i := top; i >= 0 && (i >= low || todo|next != 0); i-- {
		w := d.words[i]
		todo, w.scratch = todo|w.scratch, 0
		if todo != 0 {
			marks := *w.marks(node)
			// With many nodes, a vote mostly covers whole words, and its weight is then added
			// once for the word. The last word is left out, because it may get more vertices.
			if marks == 0 && w.present&^w.parents[0]&^todo == 0 && i < len(d.words)-1 {
				*w.marks(node) = w.present
				d.Crossed = d.appendSlots(d.Crossed, i, w.share(weight, d.quorum))
				d.Touched = d.appendSlots(d.Touched, i, w.watched)
				todo, next, afterNext, low = next|w.parents[1], afterNext|w.parents[2], 0, d.follow(w.farParents, low)
				continue
			}
			var crossed uint64
			lacking, heaviest := d.quorum-w.shared, w.heaviest
			for todo &^= marks; todo != 0; todo &^= marks {
				// The vertices of one round do not depend on each other, so the processor can
				// work on several at once.
				round := todo
				marks |= round
				for ; round != 0; round &= round - 1 {
					bit := bits.TrailingZeros64(round) & 63
					v := &w.vertices[bit]
					v.weight += weight
					if v.weight-lacking < weight {
						crossed |= 1 << bit
					}
					heaviest = max(heaviest, v.weight)
					todo, next, afterNext = todo|v.near[0], next|v.near[1], afterNext|v.near[2]
				}
			}
			w.heaviest = heaviest
			fresh := marks &^ *w.marks(node)
			*w.marks(node) = marks
			d.Crossed = d.appendSlots(d.Crossed, i, crossed)
			d.Touched = d.appendSlots(d.Touched, i, fresh&w.watched)
			for set := fresh & w.hasFar; set != 0; set &= set - 1 {
				low = d.follow(w.farEdges(bits.TrailingZeros64(set)&63), low)
			}
		}
		todo, next, afterNext = next, afterNext, 0
	}
}

// share adds a weight to every vertex, and returns those that it lifts to the quorum.
func (w *word) share(weight, quorum uint64) (crossed uint64) {
	before := w.shared
	w.shared += weight
	if before >= quorum || w.shared < quorum && w.heaviest < quorum-w.shared {
		return 0
	}
	for bit := range w.vertices {
		if w.shared+w.vertices[bit].weight-quorum < weight {
			crossed |= 1 << bit
		}
	}
	return crossed & w.present
}

// unshare moves the shared weight into the vertices, so that some can lose it.
func (w *word) unshare() {
	if w.shared == 0 {
		return
	}
	w.heaviest = 0
	for set := w.present; set != 0; set &= set - 1 {
		v := &w.vertices[bits.TrailingZeros64(set)]
		v.weight += w.shared
		w.heaviest = max(w.heaviest, v.weight)
	}
	w.shared = 0
}

// follow puts the edges' ends into their words' scratch, and lowers low to them.
func (d *DAG) follow(edges []edge, low int) int {
	for _, e := range edges {
		if i := e.word - d.base; i >= 0 {
			d.words[i].scratch |= e.mask
			low = min(low, i)
		}
	}
	return low
}

// Unmark takes the node's support from the slots and their future cones.
func (d *DAG) Unmark(node int, slots ...int) {
	// A vertex without the mark has none in its future cone either.
	first := d.sweep(slots, func(w *word) uint64 { return *w.marks(node) })
	for i := first; i < len(d.words); i++ {
		w := d.words[i]
		if w.scratch == 0 {
			continue
		}
		w.unshare()
		*w.marks(node) &^= w.scratch
		d.Touched = d.appendSlots(d.Touched, i, w.scratch&w.watched)
		for ; w.scratch != 0; w.scratch &= w.scratch - 1 {
			w.vertices[bits.TrailingZeros64(w.scratch)].weight -= d.weights[node]
		}
	}
}

// Future returns the slot and its future cone, in ascending order.
func (d *DAG) Future(slot int) []int {
	var slots []int
	for i := d.sweep([]int{slot}, func(*word) uint64 { return ^uint64(0) }); i < len(d.words); i++ {
		slots = d.appendSlots(slots, i, d.words[i].scratch)
		d.words[i].scratch = 0
	}
	return slots
}

// sweep leaves in the words' scratch the slots' future cones among the
// candidates, and returns the first word that it touched.
func (d *DAG) sweep(slots []int, candidates func(*word) uint64) int {
	first := len(d.words)
	for _, slot := range slots {
		d.word(slot).scratch |= 1 << (slot & 63)
		first = min(first, slot>>6-d.base)
	}
	var back1, back2 uint64
	for _, w := range d.words[first:] {
		var found uint64
		if w.scratch|w.parents[1]&back1|w.parents[2]&back2|d.reached(w.farParents) != 0 {
			todo := candidates(w)
			for found = todo & w.scratch; todo != 0; todo &= todo - 1 {
				bit := bits.TrailingZeros64(todo) & 63
				near := &w.vertices[bit].near
				if near[0]&found|near[1]&back1|near[2]&back2 != 0 || d.reached(w.farEdges(bit)) != 0 {
					found |= 1 << bit
				}
			}
		}
		w.scratch, back1, back2 = found, found, back1
	}
	return first
}

// reached is not 0 if an edge ends in its word's scratch.
func (d *DAG) reached(edges []edge) (hit uint64) {
	for _, e := range edges {
		if e.word >= d.base {
			hit |= e.mask & d.words[e.word-d.base].scratch
		}
	}
	return hit
}
