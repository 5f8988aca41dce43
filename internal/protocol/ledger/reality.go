package ledger

import (
	"cmp"
	"iter"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
)

// Select brings the preferred reality up to date, by the paper's reality
// selection, in the groups that have changed. What SRRS has pinned comes first.
// It appends the conflicts whose opinion is new or has changed.
func (l *Ledger) Select(changed []*Conflict) []*Conflict {
	s := &l.selector
	for _, g := range l.dirty {
		g.dirty = false
		l.beginSelection(g)
		for _, c := range g.members {
			if c.pinned && !c.Branch.Lost() && (!l.keepConfirmed || !c.Branch.conflicts.meets(s.opposed)) {
				// Its ancestors may have become conflicts since it was pinned.
				for ancestor := s.unchosenAncestor(c); ancestor >= 0; ancestor = s.unchosenAncestor(c) {
					s.choose(l.conflicts[ancestor])
				}
				s.choose(c)
			}
		}
		s.run(l, g, func(*Conflict) bool { return true }, l.heaviest)
		for _, c := range g.members {
			if liked := s.chosen.has(c.index); liked != c.Liked || !c.hasOpinion {
				c.Liked, c.hasOpinion = liked, true
				l.reality.put(c.index, liked)
				l.opinion++
				changed = append(changed, c)
			}
		}
	}
	clear(l.dirty)
	l.dirty = l.dirty[:0]
	return changed
}

// beginSelection starts a group's selection, with what is confirmed if that must be kept.
func (l *Ledger) beginSelection(g *group) {
	l.selector.reset()
	if l.keepConfirmed {
		l.selector.run(l, g, func(c *Conflict) bool { return c.Confirmed }, l.heaviest)
	}
}

// KeepConfirmed makes the reality hold every confirmed conflict, whatever the weights.
// Call Confirmed for each, and then Select.
func (l *Ledger) KeepConfirmed() { l.keepConfirmed = true }

// Confirmed says that a conflict has been confirmed.
func (l *Ledger) Confirmed(c *Conflict) { l.markDirty(c.group) }

// Beaten reports whether a branch is lost, or holds a rival of a confirmed conflict.
func (l *Ledger) Beaten(b *Branch) bool {
	for c := range l.Members(b) {
		for rival := range l.Rivals(c) {
			if rival.Confirmed {
				return true
			}
		}
	}
	return b.Lost()
}

// Choose yields the conflicts of the reality that another order than weight would select.
// It leaves the preferred reality as it is.
func (l *Ledger) Choose(order func(a, b *Conflict) int) iter.Seq[*Conflict] {
	var chosen set
	for first := range l.Conflicts() {
		if g := first.group; first == g.members[0] {
			l.beginSelection(g)
			l.selector.run(l, g, func(*Conflict) bool { return true }, order)
			chosen.add(l.selector.chosen)
		}
	}
	return l.members(chosen)
}

func (l *Ledger) heaviest(a, b *Conflict) int {
	switch {
	case a.Weight != b.Weight:
		return cmp.Compare(b.Weight, a.Weight)
	case l.keepTies && a.Liked && !b.Liked:
		return -1
	case l.keepTies && b.Liked && !a.Liked:
		return 1
	}
	return digest.Compare(a.id, b.id)
}

// Coin is one epoch's common randomness.
type Coin struct {
	// Value is the whole beacon value, and Pass the least weight that exceeds X.
	Value digest.ID
	Pass  uint64
	// The coin chooses only among conflicts that were booked before Boundary. It governs
	// only the groups in which some member has been a conflict since Governed or earlier.
	Boundary, Governed clock.Time
}

// Toss runs the paper's reality selection with a common coin on the governed
// groups, and pins the result until the next toss. Select must follow.
func (l *Ledger) Toss(coin Coin) {
	s := &l.selector
	for first := range l.Conflicts() {
		g := first.group
		if first != g.members[0] || !slices.ContainsFunc(g.members, func(c *Conflict) bool { return c.Since <= coin.Governed }) {
			continue
		}
		candidate := func(c *Conflict) bool { return c.BookedAt < coin.Boundary }
		l.beginSelection(g)
		s.run(l, g, func(c *Conflict) bool { return candidate(c) && c.Weight >= coin.Pass }, func(a, b *Conflict) int {
			return cmp.Or(cmp.Compare(b.Weight, a.Weight), digest.Compare(b.id, a.id))
		})
		hashes := make(map[*Conflict]digest.ID, len(g.members))
		for _, c := range g.members {
			hashes[c] = digest.Sum("tanglenet/coin", c.id[:], coin.Value[:])
		}
		s.run(l, g, candidate, func(a, b *Conflict) int { return digest.Compare(hashes[b], hashes[a]) })
		for _, c := range g.members {
			c.pinned = s.chosen.has(c.index)
		}
		l.markDirty(g)
	}
}

// selector builds a branch greedily.
type selector struct {
	chosen, opposed set
	// heap holds the conflicts still to consider, the best first.
	heap []*Conflict
}

func (s *selector) reset() {
	clear(s.chosen)
	clear(s.opposed)
}

func (s *selector) choose(c *Conflict) {
	s.chosen.put(c.index, true)
	s.opposed.add(c.rivals)
}

// unchosenAncestor returns the index of an ancestor that is not chosen, or -1.
func (s *selector) unchosenAncestor(c *Conflict) int {
	was := s.chosen.has(c.index)
	s.chosen.put(c.index, true)
	index := c.Branch.conflicts.lastOutside(s.chosen)
	s.chosen.put(c.index, was)
	return index
}

// run keeps choosing the best of the group's eligible conflicts whose ancestors
// are all chosen, and none of whose rivals is. A conflict waits until its ancestors
// are chosen, so the descendants of one that is left out are left out too.
func (s *selector) run(l *Ledger, g *group, eligible func(*Conflict) bool, order func(a, b *Conflict) int) {
	for _, c := range g.members {
		if eligible(c) && !s.chosen.has(c.index) && !s.opposed.has(c.index) && !c.Branch.Lost() {
			s.push(c, order)
		}
	}
	for len(s.heap) > 0 {
		c := s.pop(order)
		if s.opposed.has(c.index) {
			s.dropOpposedLeaves()
			continue
		}
		if ancestor := s.unchosenAncestor(c); ancestor >= 0 {
			l.conflicts[ancestor].waiting = append(l.conflicts[ancestor].waiting, c)
			continue
		}
		s.choose(c)
		for _, descendant := range c.waiting {
			s.push(descendant, order)
		}
	}
	for _, c := range g.members {
		c.waiting = nil
	}
}

// dropOpposedLeaves cuts opposed conflicts off the heap's end. When an output has many
// spends, that is much faster than popping each loser.
func (s *selector) dropOpposedLeaves() {
	for n := len(s.heap); n > 0 && s.opposed.has(s.heap[n-1].index); n-- {
		s.heap = s.heap[:n-1]
	}
}

func (s *selector) push(c *Conflict, order func(a, b *Conflict) int) {
	s.heap = append(s.heap, c)
	for i := len(s.heap) - 1; i > 0 && order(s.heap[i], s.heap[(i-1)/2]) < 0; i = (i - 1) / 2 {
		s.heap[i], s.heap[(i-1)/2] = s.heap[(i-1)/2], s.heap[i]
	}
}

func (s *selector) pop(order func(a, b *Conflict) int) *Conflict {
	best, n := s.heap[0], len(s.heap)-1
	s.heap[0], s.heap = s.heap[n], s.heap[:n]
	for i, child := 0, 1; child < n; i, child = child, 2*child+1 {
		if child+1 < n && order(s.heap[child+1], s.heap[child]) < 0 {
			child++
		}
		if order(s.heap[child], s.heap[i]) >= 0 {
			break
		}
		s.heap[i], s.heap[child] = s.heap[child], s.heap[i]
	}
	return best
}
