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
	// Weight is its Approval Weight, as last given to Weigh.
	Weight uint64
	// Liked says that it is in the preferred reality.
	Liked bool

	index int
	// rivals are directly conflicting with it. With the branches, they give the
	// Conflict Graph's other edges.
	rivals set
	group  *group
	// pinned says that SRRS chose it for this epoch.
	pinned bool
	// judged says that Select has given an opinion on it.
	judged bool
	// waiting holds, during a selection, descendants that need it chosen first.
	waiting []*Conflict
}

// group is a connected part of the Conflict Graph. Its share of the reality
// depends on no other group.
type group struct {
	members []*Conflict
	dirty   bool
}

// Contest makes a transaction a conflict, against rivals that are conflicts
// already. It returns the branch that the transaction and its future cones must
// Inherit.
func (l *Ledger) Contest(now clock.Time, entry *Entry, rivals []*Entry) *Branch {
	c := &Conflict{Entry: entry, Since: now, index: len(l.conflicts)}
	if n := len(l.free); n > 0 {
		c.index, l.free = l.free[n-1], l.free[:n-1]
		l.conflicts[c.index] = c
	} else {
		l.conflicts = append(l.conflicts, c)
	}
	entry.Conflict, c.group = c, &group{members: []*Conflict{c}}
	// What was liked before it had a rival is the present opinion.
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
	l.touch(c.group)
	own := &Branch{opposed: slices.Clone(c.rivals)}
	own.conflicts.put(c.index, true)
	return own
}

// Inherit gives a transaction a branch that has grown by cause, or by a loss if
// cause is nil.
func (l *Ledger) Inherit(entry *Entry, branch *Branch, cause *Conflict) {
	entry.Branch = branch
	if c := entry.Conflict; c != nil {
		if cause != nil {
			l.join(c, cause)
		}
		l.touch(c.group)
	}
}

// Weigh records a conflict's new Approval Weight.
func (l *Ledger) Weigh(c *Conflict, weight uint64) {
	c.Weight = weight
	l.touch(c.group)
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
	l.touch(large)
}

func (l *Ledger) touch(g *group) {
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
