package trace

import (
	"iter"
	"math/bits"
)

// Branch is a set of indexes into Trace.Spends, one bit for each. Equal branches may
// share their memory, so none may be changed.
type Branch []uint64

// Holds reports whether a spend is in the branch. It is false for -1.
func (b Branch) Holds(spend int) bool {
	return spend >= 0 && spend/64 < len(b) && b[spend/64]>>(spend%64)&1 == 1
}

// All yields the spends in ascending order.
func (b Branch) All() iter.Seq[int] { return b.without(nil) }

// without yields the spends that are not in other.
func (b Branch) without(other Branch) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range b {
			if i < len(other) {
				word &^= other[i]
			}
			for ; word != 0; word &= word - 1 {
				if !yield(64*i + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

func (b Branch) covers(other Branch) bool {
	if len(other) > 0 && len(b) == len(other) && &b[0] == &other[0] {
		return true
	}
	for range other.without(b) {
		return false
	}
	return true
}

// union returns one of the two branches if it can, so that most blocks share theirs.
func (b Branch) union(other Branch) Branch {
	if b.covers(other) {
		return b
	}
	if other.covers(b) {
		return other
	}
	both := make(Branch, max(len(b), len(other)))
	copy(both, b)
	for i, word := range other {
		both[i] |= word
	}
	return both
}

// With returns the branch with one more spend.
func (b Branch) With(spend int) Branch {
	single := make(Branch, spend/64+1)
	single[spend/64] = 1 << (spend % 64)
	return b.union(single)
}
