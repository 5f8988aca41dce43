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
	// A spend that has lost its support since it was confirmed must stay open, so that
	// the node can follow the others to its rival.
	s.finalize(now, before, s.minWeight)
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
		clear(s.lateRuns)
		s.Ledger.Purge(s.branchHolders)
	}
}

// Finalize makes final the transactions that were confirmed before the given time,
// whatever their present weight: their rivals have lost for good.
func (s *State) Finalize(now, before clock.Time) { s.finalize(now, before, 0) }

func (s *State) finalize(now, before clock.Time, minWeight uint64) {
	s.finalBefore = before
	for c := range s.Ledger.Conflicts() {
		if !s.confirmedLongAgo(c.Entry) || c.Weight < minWeight || s.anyRival(c, func(r *ledger.Conflict) bool { return r.Confirmed }) {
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

func (s *State) confirmedLongAgo(entry *ledger.Entry) bool {
	return entry.Confirmed && entry.ConfirmedAt < s.finalBefore
}

// final reports whether a transaction was confirmed before the horizon, and all its
// rivals have lost. It is false if a rival is confirmed too, so that the evidence of the
// violation stays in memory.
func (s *State) final(entry *ledger.Entry) bool {
	return s.confirmedLongAgo(entry) && (entry.Conflict == nil ||
		!s.anyRival(entry.Conflict, func(r *ledger.Conflict) bool { return r.Confirmed || !r.Branch.Lost() }))
}

func (s *State) anyRival(c *ledger.Conflict, match func(*ledger.Conflict) bool) bool {
	for rival := range s.Ledger.Rivals(c) {
		if match(rival) {
			return true
		}
	}
	return false
}

func (s *State) settles(position int, before clock.Time) bool {
	if position == s.Tangle.Next() || s.Tangle.At(position).SolidAt >= before {
		return false
	}
	if !s.Tangle.Confirmed(position) && !s.ballot(position).branch.Lost() {
		return false
	}
	entry := s.firstCarried(position)
	return entry == nil || entry.Branch.Lost() || s.final(entry)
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
