package voting

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Settled is a block that has left memory.
type Settled struct {
	*tangle.Block
	Position  int
	Confirmed bool
	// Lost says that its voting cone holds a lost transaction, and TransactionLost that
	// its own transaction is lost.
	Lost, TransactionLost bool
	// First says that it was the first block to carry its transaction, which so settles
	// with it. Conflict says that the transaction was a conflict.
	First, Conflict bool
}

// Settle drops from memory the blocks from before the given time that are confirmed or
// lost. It hands each to keep, and stops when that returns false. It goes strictly in the
// order of solidification, so no block in memory is ever an ancestor of a settled one.
func (s *State) Settle(now, before clock.Time, keep func(Settled) bool) {
	s.Finalize(now, before)
	first := s.Tangle.First()
	for more := true; more && s.settles(s.Tangle.First(), before); {
		position := s.Tangle.First()
		vote := s.ballot(position)
		settled := Settled{
			Block: s.Tangle.At(position).Block, Position: position, Confirmed: s.Tangle.Confirmed(position),
			Lost: vote.branch.Lost(), TransactionLost: vote.entry != nil && vote.entry.Branch.Lost(),
		}
		if entry := s.firstCarried(position); entry != nil {
			settled.First, settled.Conflict = true, entry.Conflict != nil
			s.Ledger.Forget(entry)
		}
		s.forgetIssued(settled.Issuer, position)
		*vote = ballot{}
		s.ballots = s.ballots[1:]
		s.Tangle.Forget()
		more = keep(settled)
	}
	if s.Tangle.First() > first {
		s.votes.Forget(transactionSlot(s.Tangle.First()))
		s.Ledger.Purge(s.branchHolders)
	}
}

// Finalize makes final the transactions that were confirmed before the given time:
// their rivals have lost for good.
func (s *State) Finalize(now, before clock.Time) {
	s.finalBefore = before
	for c := range s.Ledger.Conflicts() {
		if !s.final(c.Entry) {
			continue
		}
		for rival := range s.Ledger.Rivals(c) {
			if !rival.Branch.Lost() {
				s.inherit(rival.Entry, s.Ledger.LostBranch(true), nil)
				s.staleTips = true
			}
		}
	}
	s.selectReality(now)
}

// final reports whether a transaction was confirmed before the horizon. It is false if a
// rival is confirmed too, so that the evidence of the violation stays in memory.
func (s *State) final(entry *ledger.Entry) bool {
	if !entry.Confirmed || entry.ConfirmedAt >= s.finalBefore {
		return false
	}
	if entry.Conflict == nil {
		return true
	}
	for rival := range s.Ledger.Rivals(entry.Conflict) {
		if rival.Confirmed {
			return false
		}
	}
	return true
}

func (s *State) settles(position int, before clock.Time) bool {
	if position == s.Tangle.Next() {
		return false
	}
	// A block is old enough by either time. With the issue time, a node that is catching
	// up can drop old history as it goes.
	if b := s.Tangle.At(position); b.SolidAt >= before && b.IssuedAt >= before.Add(s.Skew) {
		return false
	}
	if !s.Tangle.Confirmed(position) && !s.ballot(position).branch.Lost() {
		return false
	}
	switch entry := s.firstCarried(position); {
	case entry == nil || entry.Branch.Lost():
		return true
	case entry.Conflict != nil:
		return s.final(entry)
	default:
		return entry.Confirmed
	}
}

func (s *State) forgetIssued(issuer, position int) {
	blocks := s.byIssuer[issuer]
	// It is nearly always the first, so shift what comes before it.
	copy(blocks[1:], blocks[:slices.Index(blocks, position)])
	s.byIssuer[issuer] = blocks[1:]
}

// branchHolders yields every place that holds a branch, for the ledger's Purge.
func (s *State) branchHolders(yield func(**ledger.Branch) bool) {
	for i := range s.ballots {
		vote := &s.ballots[i]
		if !yield(&vote.branch) || vote.entry != nil && !yield(&vote.entry.Branch) {
			return
		}
	}
}
