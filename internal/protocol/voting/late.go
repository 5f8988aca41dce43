package voting

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
)

// lateRun is a row of one issuer's blocks that vote for the same branch, and all arrived
// after a later block of that issuer. A heal brings many of them if the issuer has changed
// sides since.
type lateRun struct {
	// walked holds the run's blocks, and the overruled vertices in their cones. All that
	// lies below those has been counted.
	walked map[int]bool
	// conflicts is their count so far. A new one changes the branches, and so ends the run.
	conflicts uint64
}

// countLate counts the block at a place among its issuer's, which has later ones.
func (s *State) countLate(issuer, place int) {
	blocks := s.byIssuer[issuer]
	position, later := blocks[place], blocks[place+1:]
	run := s.lateRuns[issuer]
	if place == 0 || !run.walked[blockSlot(blocks[place-1])] || s.ballot(blocks[place-1]).branch != s.ballot(position).branch ||
		run.conflicts != s.Totals.Conflicts {
		s.vote(issuer, position)
		s.recountLater(issuer, later)
		s.lateRuns[issuer] = lateRun{map[int]bool{blockSlot(position): true}, s.Totals.Conflicts}
		return
	}
	// The block before has revoked all that this one would. So it only adds the votes that
	// no later block opposes. A recount would sweep both sides' whole cones for each block.
	overruled := s.opposedBy(later)
	s.markUnless(issuer, position, &overruled, run.walked)
	run.walked[blockSlot(position)] = true
}

func (s *State) opposedBy(positions []int) (all ledger.Opposition) {
	for _, position := range positions {
		s.Ledger.Oppose(&all, s.ballot(position).branch)
	}
	return all
}

// recountLater counts an issuer's later blocks again, after an earlier one arrived late
// and was counted. The newest vote on a transaction is the one that stands. So it first
// revokes all that any later block opposes, and then goes from the newest block back,
// adding the votes that no newer block opposes.
func (s *State) recountLater(issuer int, later []int) {
	var revoked []int
	for c := range s.Ledger.Opposed(s.opposedBy(later)) {
		if s.Supports(issuer, c.Entry) {
			revoked = append(revoked, transactionSlot(c.Position))
		}
	}
	s.votes.Unmark(issuer, revoked...)
	var overruled ledger.Opposition
	// A vertex that was overruled for a newer block is overruled for the older ones too.
	seen := map[int]bool{}
	for _, position := range slices.Backward(later) {
		s.Ledger.Oppose(&overruled, s.ballot(position).branch)
		s.markUnless(issuer, position, &overruled, seen)
	}
}

// markUnless adds the issuer's support to a block's voting cone, except what is overruled.
// It adds the overruled vertices to seen, and does not look below those already there.
func (s *State) markUnless(issuer, position int, overruled *ledger.Opposition, seen map[int]bool) {
	for stack := []int{blockSlot(position)}; len(stack) > 0; {
		slot := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		switch {
		case !s.holds(slot) || seen[slot]:
		case overruled.Hits(s.branchAt(slot)):
			seen[slot], stack = true, s.votes.AppendParents(stack, slot)
		default:
			s.votes.Mark(issuer, slot)
		}
	}
}

func (s *State) branchAt(slot int) *ledger.Branch {
	if isBlockSlot(slot) {
		return s.ballot(slot / 2).branch
	}
	return s.ballot(slot / 2).entry.Branch
}
