package voting

import "math"

// Owes reports whether the preferred reality holds a conflict, or a new and
// unconfirmed transaction, that the node has not voted for.
func (s *State) Owes(node int) bool {
	// What spends the outputs of a conflict was passed over while that was disliked.
	s.unvoted, s.reliked = min(s.unvoted, s.reliked), math.MaxInt
	for s.unvoted = max(s.unvoted, s.Tangle.First()); s.unvoted < s.Tangle.Next(); s.unvoted++ {
		if s.lacksVote(node, s.unvoted) {
			return true
		}
	}
	for c := range s.Ledger.Conflicts() {
		if c.Liked && !s.Supports(node, c.Entry) {
			return true
		}
	}
	return false
}

// lacksVote reports whether a block brought an open, liked transaction that the node does not support.
func (s *State) lacksVote(node, position int) bool {
	entry := s.firstCarried(position)
	return entry != nil && !entry.Confirmed && s.Ledger.Liked(entry.Branch) && !s.Supports(node, entry)
}
