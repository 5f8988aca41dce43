package voting

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
)

// sweepAfter is how many old blocks must wait behind an open one before they settle
// around it. A node that was cut off needs that: its own blocks are confirmed only after
// all that it has missed.
const sweepAfter = 4096

// sweep is a pass over the old blocks in memory, which settles those that it can.
type sweep struct {
	// running says that a pass was interrupted, and goes on at next.
	running bool
	next    int
	// No position from end on has settled out of order. The last pass left so many
	// blocks in memory.
	end, left int
}

// sweepDue reports whether enough blocks have grown old since the last pass. It asks for
// more if that left many, so that looking at them again takes constant time for each block.
func (s *State) sweepDue(before clock.Time) bool {
	if s.Tangle.First() >= s.sweep.end {
		s.sweep.left = 0
	}
	position := max(s.sweep.end, s.Tangle.First()) + max(sweepAfter, s.sweep.left/4)
	return position < s.Tangle.Next() && s.Tangle.At(position).SolidAt < before
}

// settleAround settles what has nothing open in its past cone, until keep returns false.
func (s *State) settleAround(before clock.Time, keep func(Settled) bool) {
	pass := &s.sweep
	if !pass.running {
		if !s.sweepDue(before) {
			return
		}
		pass.running, pass.next, pass.left = true, 0, 0
	}
	for position := s.Tangle.From(pass.next); s.old(position, before); position = s.Tangle.From(pass.next) {
		pass.next, pass.end = position+1, max(pass.end, position+1)
		// A transaction can go without its first block. That may be the node's own, while
		// the others have confirmed the transaction in another block, and built on it.
		entry := s.firstCarried(position)
		transaction := entry != nil && s.decided(entry) && !s.votesForOpen(transactionSlot(position), -1)
		block := (entry == nil || transaction) && s.blockDecided(position) && !s.statesOnOpen(position, entry) &&
			!s.Tangle.HoldsParent(position) && !s.votesForOpen(blockSlot(position), transactionSlot(position))
		if !block {
			pass.left++
		}
		if (block || transaction) && !keep(s.forget(position, block)) {
			return
		}
	}
	pass.running = false
}

// decided reports whether a transaction is final, or is lost and has no open rival. The
// votes for it are votes against such a rival, and a restart must count them again.
func (s *State) decided(entry *ledger.Entry) bool {
	if !entry.Branch.Lost() {
		return s.final(entry)
	}
	return entry.Conflict == nil || !s.anyRival(entry.Conflict, func(r *ledger.Conflict) bool { return !r.Branch.Lost() && !s.final(r.Entry) })
}

// votesForOpen reports whether a vertex of the Voting DAG has a parent in memory,
// other than the given one.
func (s *State) votesForOpen(slot, except int) bool {
	s.slots = s.votes.AppendParents(s.slots[:0], slot)
	return slices.ContainsFunc(s.slots, func(parent int) bool { return parent != except && s.holds(parent) })
}

// Scattered reports whether some block has settled that came after one in memory.
func (s *State) Scattered() bool { return s.Tangle.Len() < s.Tangle.Next()-s.Tangle.First() }

// Skip passes over the next position after a restart, because its block has settled.
func (s *State) Skip() {
	s.Tangle.Skip()
	s.ballots.Skip()
	s.sweep.end = s.Tangle.Next()
}
