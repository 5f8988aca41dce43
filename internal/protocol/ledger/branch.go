package ledger

import (
	"encoding/binary"
	"iter"
	"slices"
)

// lostIndex is a placeholder conflict that no reality holds. It is added to every branch
// that holds a transaction that has lost for good. Such a branch then stays disliked
// after the transaction itself has left memory.
const lostIndex = 0

// Branch is a conflict-free set of conflicts. Branches are interned, and nil is
// the main branch.
type Branch struct {
	conflicts set
	// opposed holds, for each member, at least the rivals that were booked before it.
	// So if two branches conflict, the opposed of one meets the conflicts of the other.
	opposed set
	// liked caches Liked, and is valid while the ledger's opinion equals likedAt.
	liked             bool
	likedAt, purgedAt uint64
}

// Lost reports whether the branch holds a transaction that has lost for good.
func (b *Branch) Lost() bool { return b != nil && b.conflicts.has(lostIndex) }

// Holds reports whether the conflict is in the branch.
func (b *Branch) Holds(c *Conflict) bool { return b != nil && b.conflicts.has(c.index) }

// LostBranch returns the branch that marks a loss if lost is true, and the main branch if not.
func (l *Ledger) LostBranch(lost bool) *Branch {
	if lost {
		return l.lost
	}
	return nil
}

// Union joins two branches, unless they are conflicting.
func (l *Ledger) Union(a, b *Branch) (*Branch, bool) {
	switch {
	case a == b || b == nil:
		return a, true
	case a == nil || a.conflicts.within(b.conflicts):
		return b, true
	case b.conflicts.within(a.conflicts):
		return a, true
	case (a.conflicts.meets(b.opposed) || b.conflicts.meets(a.opposed)) && l.openRivals(a, b):
		return nil, false
	}
	l.union = append(l.union[:0], a.conflicts...)
	l.union.add(b.conflicts)
	key := l.key(l.union)
	branch := l.branches[string(key)]
	if branch == nil {
		branch = &Branch{conflicts: slices.Clone(l.union), opposed: slices.Clone(a.opposed)}
		branch.opposed.add(b.opposed)
		l.branches[string(key)] = branch
	}
	return branch, true
}

// openRivals reports whether two branches hold rivals of which neither has lost for
// good. Other pairs do not count, because a node that has settled one cannot see them.
func (l *Ledger) openRivals(a, b *Branch) bool {
	if !a.Lost() && !b.Lost() {
		return true
	}
	for c := range l.Members(a) {
		if c.Branch.Lost() || !c.rivals.meets(b.conflicts) {
			continue
		}
		for rival := range l.Rivals(c) {
			if b.Holds(rival) && !rival.Branch.Lost() {
				return true
			}
		}
	}
	return false
}

func (l *Ledger) key(s set) []byte {
	l.keyBytes = l.keyBytes[:0]
	for _, w := range s {
		l.keyBytes = binary.LittleEndian.AppendUint64(l.keyBytes, w)
	}
	return l.keyBytes
}

// Liked reports whether the branch lies in the preferred reality.
func (l *Ledger) Liked(b *Branch) bool {
	if b == nil {
		return true
	}
	if b.likedAt != l.opinion {
		b.liked, b.likedAt = b.conflicts.within(l.reality), l.opinion
	}
	return b.liked
}

// Members yields the conflicts in a branch.
func (l *Ledger) Members(b *Branch) iter.Seq[*Conflict] {
	if b == nil {
		return l.members(nil)
	}
	return l.members(b.conflicts)
}

func (l *Ledger) members(s set) iter.Seq[*Conflict] {
	return func(yield func(*Conflict) bool) {
		for i := range s.all() {
			if c := l.conflicts[i]; c != nil && !yield(c) {
				return
			}
		}
	}
}

// Purge takes the conflicts that have been forgotten out of every branch, and
// frees their indexes. Holders must yield every place that holds a branch.
func (l *Ledger) Purge(holders iter.Seq[**Branch]) {
	if len(l.forgotten) == 0 {
		return
	}
	l.purges++
	clear(l.branches)
	for holder := range holders {
		b := *holder
		if b == nil {
			continue
		}
		if b.purgedAt != l.purges {
			b.purgedAt = l.purges
			b.conflicts.remove(l.forgotten)
			b.opposed.remove(l.forgotten)
			l.branches[string(l.key(b.conflicts))] = b
		}
		if len(b.conflicts) == 0 {
			*holder = nil
		}
	}
	for c := range l.Conflicts() {
		c.rivals.remove(l.forgotten)
	}
	l.reality.remove(l.forgotten)
	l.free = slices.AppendSeq(l.free, l.forgotten.all())
	l.forgotten = nil
	l.opinion++
}
