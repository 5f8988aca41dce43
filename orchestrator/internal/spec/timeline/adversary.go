package timeline

import "github.com/tanglenet/tanglenet/chaos/link"

// SetAdversaryLinks lays the adversary's delays and cuts over the timeline's
// conditions, after lifting all its earlier ones if heal is set. It returns the
// links that changed. The adversary cannot open a link that the timeline has cut.
func (s *State) SetAdversaryLinks(heal bool, conditions []link.Change) []link.Change {
	if heal {
		clear(s.adversary)
	}
	for _, c := range conditions {
		s.adversary[c.Link] = c.Condition
	}
	return s.refreshAll()
}

// AdversaryCuts counts the directions of links that the adversary has cut. It also
// reports whether those cuts alone split the honest nodes into groups.
func (s *State) AdversaryCuts() (cuts int, split bool) {
	for _, c := range s.adversary {
		if c.Cut {
			cuts++
		}
	}
	uncut := func(c link.Change) bool { return !s.adversary[c.Link].Cut }
	return cuts, cuts > 0 && len(s.components(uncut)) > 1
}
