// Package cone keeps, for every vertex of a growing DAG, the nodes that support it and
// their weight. A node that supports a vertex supports its whole past cone, so adding a
// vote can stop wherever it finds that node's mark. The marks are bit sets, and each step
// works on a word of 64 vertices.
package cone

import (
	"math"
	"math/bits"
	"slices"
)

// nearWords is how many words, counting back from its own, hold a vertex's near parents.
// These are stored as bit masks. Far parents, in earlier words, are stored in a list.
const nearWords = 3

// pageWords is how many consecutive words keep a node's marks in one cache line.
const pageWords = 8

// word holds 64 consecutive vertices. The fields that Mark reads for every word come
// first, to share cache lines.
type word struct {
	// page is this word's view of marks that pageWords words share. A node's marks are at
	// node*pageWords.
	page    []uint64
	scratch uint64
	// present holds the slots in use. Parents and farParents are the unions of their near
	// and far edges.
	present    uint64
	parents    [nearWords]uint64
	farParents []edge
	// shared is weight that every vertex in the word has on top of its own. Heaviest is
	// an upper bound on the vertices' own weights.
	shared, heaviest uint64
	watched, roots   uint64
	hasFar           uint64
	vertices         [64]vertex
	far              []edge
	// farStart[i] is where vertex i's edges begin in far, if it has any.
	farStart [64]uint16
	// removed holds the slots that were given to Remove.
	removed uint64
}

// marks is the set of vertices that the node supports.
func (w *word) marks(node int) *uint64 { return &w.page[node*pageWords] }

type vertex struct {
	weight uint64
	near   [nearWords]uint64
}

// edge leads from the vertex bit to some vertices of an earlier word.
type edge struct {
	mask uint64
	word int
	bit  int
}

// DAG is a graph whose vertices are numbered by slots. A parent has a lower slot than its child.
type DAG struct {
	weights []uint64
	quorum  uint64
	words   []*word
	// page is the page of the next word to be added.
	page []uint64
	// base is the number of words[0], and no word before lowRoot holds a root.
	base, lowRoot int
	// hole stands in for each word that has no vertex left. It has no edges, and all its
	// marks are set, so that a vote stops there.
	hole *word

	// Crossed gathers the slots whose weight rose to the quorum, and Touched the
	// watched slots whose weight changed. The caller empties them.
	Crossed, Touched []int
}

// New returns a DAG whose slots begin at first. Weights holds each node's weight.
func New(weights []uint64, quorum uint64, first int) *DAG {
	hole := &word{page: slices.Repeat([]uint64{math.MaxUint64}, len(weights)*pageWords)}
	return &DAG{weights: weights, quorum: quorum, base: first >> 6, lowRoot: first >> 6, hole: hole}
}

// Add makes a vertex at a slot above all earlier ones. Slots may be left out.
func (d *DAG) Add(slot int, parents []int) {
	number, bit := slot>>6, slot&63
	for number-d.base > len(d.words) {
		d.words = append(d.words, d.hole)
	}
	if number-d.base == len(d.words) {
		if len(d.page) <= (len(d.weights)-1)*pageWords {
			d.page = make([]uint64, len(d.weights)*pageWords)
		}
		d.words, d.page = append(d.words, &word{page: d.page}), d.page[1:]
	}
	w := d.words[number-d.base]
	w.present |= 1 << bit
	start := len(w.far)
	for _, parent := range parents {
		if back := number - parent>>6; back < nearWords {
			w.vertices[bit].near[back] |= 1 << (parent & 63)
			w.parents[back] |= 1 << (parent & 63)
		} else {
			e := edge{1 << (parent & 63), parent >> 6, bit}
			w.far, w.farParents = merge(w.far, start, e), merge(w.farParents, 0, e)
		}
	}
	if len(w.far) > start {
		w.hasFar |= 1 << bit
		w.farStart[bit] = uint16(start)
	}
}

// merge adds an edge. If one in edges[start:] leads to the same word, it joins that one.
func merge(edges []edge, start int, e edge) []edge {
	for i := start; i < len(edges); i++ {
		if edges[i].word == e.word {
			edges[i].mask |= e.mask
			return edges
		}
	}
	return append(edges, e)
}

func (w *word) farEdges(bit int) []edge {
	if w.hasFar&(1<<bit) == 0 {
		return nil
	}
	start := int(w.farStart[bit])
	end := start + 1
	for end < len(w.far) && w.far[end].bit == bit {
		end++
	}
	return w.far[start:end]
}

// AppendParents appends the slot's parents, except those that are forgotten.
func (d *DAG) AppendParents(slots []int, slot int) []int {
	i, bit := slot>>6-d.base, slot&63
	w := d.words[i]
	for back, mask := range w.vertices[bit].near {
		if back <= i {
			slots = d.appendSlots(slots, i-back, mask)
		}
	}
	for _, e := range w.farEdges(bit) {
		if e.word >= d.base {
			slots = d.appendSlots(slots, e.word-d.base, e.mask)
		}
	}
	return slots
}

// Forget frees the slots below first. Edges that lead there are ignored.
func (d *DAG) Forget(first int) {
	n := min(first>>6-d.base, len(d.words))
	clear(d.words[:n])
	d.words, d.base = d.words[n:], d.base+n
	d.lowRoot = max(d.lowRoot, d.base)
}

// Remove frees a slot whose parents have all been removed or forgotten. Until its whole
// word is free, the slot may still appear in results.
func (d *DAG) Remove(slot int) {
	i := slot>>6 - d.base
	w := d.words[i]
	// The last word stays, because it may get more vertices.
	if w.removed |= 1 << (slot & 63); w.removed == w.present && i < len(d.words)-1 {
		d.words[i] = d.hole
	}
}

func (d *DAG) word(slot int) *word { return d.words[slot>>6-d.base] }

// Weight is the sum of the weights of the slot's supporters.
func (d *DAG) Weight(slot int) uint64 {
	w := d.word(slot)
	return w.shared + w.vertices[slot&63].weight
}

// Marked reports whether the node supports the slot.
func (d *DAG) Marked(node, slot int) bool {
	return *d.word(slot).marks(node)&(1<<(slot&63)) != 0
}

// Watch makes each later change of the slot's weight appear in Touched.
func (d *DAG) Watch(slot int) { d.word(slot).watched |= 1 << (slot & 63) }

// appendSlots appends the members of word i's bit set in ascending order.
func (d *DAG) appendSlots(slots []int, i int, set uint64) []int {
	for ; set != 0; set &= set - 1 {
		slots = append(slots, (d.base+i)<<6|bits.TrailingZeros64(set))
	}
	return slots
}
