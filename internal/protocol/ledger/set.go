package ledger

import (
	"iter"
	"math/bits"
)

// set is a bit set of conflicts, by their index.
type set []uint64

func (s set) word(i int) uint64 {
	if i < len(s) {
		return s[i]
	}
	return 0
}

func (s set) has(i int) bool { return s.word(i>>6)&(1<<(i&63)) != 0 }

func (s *set) grow(words int) {
	for len(*s) < words {
		*s = append(*s, 0)
	}
}

func (s *set) put(i int, member bool) {
	s.grow(i>>6 + 1)
	(*s)[i>>6] &^= 1 << (i & 63)
	if member {
		(*s)[i>>6] |= 1 << (i & 63)
	}
}

func (s *set) add(other set) {
	s.grow(len(other))
	for i, w := range other {
		(*s)[i] |= w
	}
}

// remove also drops empty words from the end, so that equal sets look equal.
func (s *set) remove(other set) {
	for i := range *s {
		(*s)[i] &^= other.word(i)
	}
	for len(*s) > 0 && (*s)[len(*s)-1] == 0 {
		*s = (*s)[:len(*s)-1]
	}
}

func (s set) meets(other set) bool {
	for i := range min(len(s), len(other)) {
		if s[i]&other[i] != 0 {
			return true
		}
	}
	return false
}

// lastOutside returns the highest member that other lacks, or -1.
func (s set) lastOutside(other set) int {
	for i := len(s) - 1; i >= 0; i-- {
		if w := s[i] &^ other.word(i); w != 0 {
			return i<<6 | (bits.Len64(w) - 1)
		}
	}
	return -1
}

func (s set) within(other set) bool { return s.lastOutside(other) < 0 }

func (s set) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, w := range s {
			for ; w != 0; w &= w - 1 {
				if !yield(i<<6 | bits.TrailingZeros64(w)) {
					return
				}
			}
		}
	}
}
