package ledger

import (
	"iter"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

// Conflict is a transaction that shares an input with another.
type Conflict struct {
	*Entry
	Since clock.Time
	// Weight is its Approval Weight, as last given to SetWeight.
	Weight uint64
	// Liked says that it is in the preferred reality.
	Liked bool

	index int
	// rivals holds the directly conflicting transactions. The Conflict Graph's other
	// edges follow from these and the branches, and are not stored.
	rivals set
	group  *group
	// pinned says that SRRS chose it for this epoch.
	pinned bool
	// hasOpinion says that Select has given an opinion on it.
	hasOpinion bool
	// waiting holds, during a selection, descendants that need it chosen first.
	waiting []*Conflict
}

// group is a connected part of the Conflict Graph. Reality selection in one group
// does not depend on any other, so only the dirty groups are selected again.
type group struct {
	members []*Conflict
	dirty   bool
}

// MakeConflict makes a transaction a conflict, against rivals that are conflicts
// already. It returns the branch that the transaction and its future cones must
// Inherit.
func (l *Ledger) MakeConflict(now clock.Time, entry *Entry, rivals []*Entry) *Branch {
	c := &Conflict{Entry: entry, Since: now, index: len(l.conflicts)}
	if n := len(l.free); n > 0 {
		c.index, l.free = l.free[n-1], l.free[:n-1]
		l.conflicts[c.index] = c
	} else {
		l.conflicts = append(l.conflicts, c)
	}
	entry.Conflict, c.group = c, &group{members: []*Conflict{c}}
	// A transaction that was liked before it had a rival starts as a liked conflict.
	c.Liked = len(rivals) == 0 && l.Liked(entry.Branch)
	l.reality.put(c.index, c.Liked)
	for _, rival := range rivals {
		c.rivals.put(rival.Conflict.index, true)
		rival.Conflict.rivals.put(c.index, true)
		l.join(c, rival.Conflict)
	}
	for ancestor := range l.Members(entry.Branch) {
		l.join(c, ancestor)
	}
	l.markDirty(c.group)
	own := &Branch{opposed: slices.Clone(c.rivals)}
	own.conflicts.put(c.index, true)
	return own
}

// Inherit replaces a transaction's branch with a larger one. Cause is the conflict that
// was added, or nil if the branch was marked as lost.
func (l *Ledger) Inherit(entry *Entry, branch *Branch, cause *Conflict) {
	entry.Branch = branch
	if c := entry.Conflict; c != nil {
		if cause != nil {
			l.join(c, cause)
		}
		l.markDirty(c.group)
	}
}

// SetWeight records a conflict's new Approval Weight.
func (l *Ledger) SetWeight(c *Conflict, weight uint64) {
	c.Weight = weight
	l.markDirty(c.group)
}

func (l *Ledger) join(a, b *Conflict) {
	large, small := a.group, b.group
	if large == small {
		return
	}
	if len(large.members) < len(small.members) {
		large, small = small, large
	}
	for _, c := range small.members {
		c.group = large
	}
	large.members, small.members = append(large.members, small.members...), nil
	l.markDirty(large)
}

func (l *Ledger) markDirty(g *group) {
	if !g.dirty {
		g.dirty = true
		l.dirty = append(l.dirty, g)
	}
}

// Conflicts yields the conflicts in memory.
func (l *Ledger) Conflicts() iter.Seq[*Conflict] {
	return func(yield func(*Conflict) bool) {
		for _, c := range l.conflicts {
			if c != nil && !yield(c) {
				return
			}
		}
	}
}

// Rivals yields the conflicts that share an input with c.
func (l *Ledger) Rivals(c *Conflict) iter.Seq[*Conflict] { return l.members(c.rivals) }

// Parents yields the conflicts that directly precede c in the Conflict DAG.
func (l *Ledger) Parents(c *Conflict) iter.Seq[*Conflict] {
	parents := slices.Clone(c.Branch.conflicts)
	parents.put(c.index, false)
	for ancestor := range l.members(slices.Clone(parents)) {
		direct := parents.has(ancestor.index)
		parents.remove(ancestor.Branch.conflicts)
		parents.put(ancestor.index, direct)
	}
	return l.members(parents)
}
