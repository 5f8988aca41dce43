package voting

import "slices"

// TipPositions returns the positions of the blocks that Tips counts, in ascending order.
func (s *State) TipPositions() []int {
	pool, _ := s.roots()
	return slices.Sorted(slices.Values(pool))
}
