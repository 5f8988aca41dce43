package voting

import "math"

// HasVoteToCast reports whether the preferred reality holds a conflict, or a new and
// unconfirmed transaction, that the node has not voted for.
func (s *State) HasVoteToCast(node int) bool {
	// A conflict's descendants were skipped while it was disliked, so look at them again.
	s.unvoted, s.newlyLiked = min(s.unvoted, s.newlyLiked), math.MaxInt
	for s.unvoted = s.Tangle.From(s.unvoted); s.unvoted < s.Tangle.Next(); s.unvoted = s.Tangle.From(s.unvoted + 1) {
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

// lacksVote reports whether a block was the first to carry an unconfirmed, liked
// transaction that the node does not support.
func (s *State) lacksVote(node, position int) bool {
	entry := s.firstCarried(position)
	return entry != nil && !entry.Confirmed && s.Ledger.Liked(entry.Branch) && !s.Supports(node, entry)
}
