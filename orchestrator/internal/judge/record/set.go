package record

import "math/bits"

// Set is a set of nodes. Sets that are used together must be made for the same number of nodes.
type Set []uint64

// NewSet returns an empty set with room for the given number of nodes.
func NewSet(nodes int) Set { return make(Set, (nodes+63)/64) }

// Has reports whether the node is in the set.
func (s Set) Has(node int) bool { return s[node>>6]&(1<<(node&63)) != 0 }

// Add puts a node in the set, and reports whether it is new there.
func (s Set) Add(node int) bool {
	had := s.Has(node)
	s[node>>6] |= 1 << (node & 63)
	return !had
}

// AddAll puts the nodes of another set in the set.
func (s Set) AddAll(other Set) {
	for i, word := range other {
		s[i] |= word
	}
}

// Remove takes a node out of the set.
func (s Set) Remove(node int) { s[node>>6] &^= 1 << (node & 63) }

// Covers reports whether s holds all of other, and other is not empty.
func (s Set) Covers(other Set) bool {
	var some uint64
	for i, word := range other {
		if word&^s[i] != 0 {
			return false
		}
		some |= word
	}
	return some != 0
}

// Len counts the nodes in the set.
func (s Set) Len() (n int) {
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return n
}

// All yields the nodes in ascending order.
func (s Set) All(yield func(int) bool) {
	for i, word := range s {
		for ; word != 0; word &= word - 1 {
			if !yield(i<<6 + bits.TrailingZeros64(word)) {
				return
			}
		}
	}
}
