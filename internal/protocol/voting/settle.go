package voting

import (
	"github.com/tanglenet/tanglenet/internal/protocol/certify"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/fifo"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Settled is a block, or its transaction, that has left memory.
type Settled struct {
	*tangle.Block
	Position  int
	Confirmed bool
	// Lost says that its voting cone holds a lost transaction, and TransactionLost that
	// its own transaction is lost.
	Lost, TransactionLost bool
	// First says that it was the first block to carry its transaction, which settles now.
	// Conflict says that the transaction was a conflict.
	First, Conflict bool
	// Stays says that only the transaction has settled, and the block is still in memory.
	Stays bool
	// Backed is certify.None, or a round that History must return for each of the
	// transaction's inputs from now on.
	Backed certify.Round
}

// Settle drops from memory the blocks from before the given time that are confirmed or
// lost. It hands each to keep, and stops when that returns false. It goes in the order of
// solidification, unless many blocks wait behind an open one. Either way, nothing in
// memory is ever in the past cone of something that has settled.
func (s *State) Settle(now, before clock.Time, keep func(Settled) bool) {
	// A spend that has lost its support since it was confirmed must stay open, so that
	// the node can follow the others to its rival. One that is certified needs no support.
	support := s.minWeight
	if s.Certify != nil {
		support = 0
	}
	s.finalize(now, before, support)
	first, changed, more := s.Tangle.First(), false, true
	hand := func(settled Settled) bool {
		changed, more = true, keep(settled)
		return more
	}
	for more && s.settles(s.Tangle.First(), before) {
		hand(s.forget(s.Tangle.First(), true))
	}
	if s.Tangle.First() > first {
		s.votes.Forget(transactionSlot(s.Tangle.First()))
	}
	if more {
		s.settleAround(before, hand)
	}
	if changed {
		clear(s.lateRuns)
		s.Ledger.Purge(s.branchHolders)
	}
}

// forget drops the transaction that a block was the first to carry, and the block too if
// block is true.
func (s *State) forget(position int, block bool) Settled {
	vote := s.ballot(position)
	settled := Settled{
		Block: s.Tangle.At(position).Block, Position: position, Confirmed: s.Tangle.Confirmed(position),
		Lost: vote.branch.Lost(), TransactionLost: vote.entry != nil && vote.entry.Branch.Lost(), Stays: !block,
		Backed: certify.None,
	}
	if entry := s.firstCarried(position); entry != nil {
		settled.First, settled.Conflict = true, entry.Conflict != nil
		if s.Certify != nil {
			settled.Backed = s.Certify.Forget(entry)
		}
		s.Ledger.Forget(entry)
		s.votes.Remove(transactionSlot(position))
	}
	if block {
		s.byIssuer[settled.Issuer] = fifo.Remove(s.byIssuer[settled.Issuer], position)
		s.ballots.Delete(position)
		s.votes.Remove(blockSlot(position))
		s.Tangle.Forget(position)
	}
	return settled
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

// old reports whether a position in memory, or Next, has a block from before the given time.
func (s *State) old(position int, before clock.Time) bool {
	return position < s.Tangle.Next() && s.Tangle.At(position).SolidAt < before
}

func (s *State) blockDecided(position int) bool {
	return s.Tangle.Confirmed(position) || s.ballot(position).branch.Lost()
}

// settles reports whether the oldest block in memory can settle with its transaction.
func (s *State) settles(position int, before clock.Time) bool {
	if !s.old(position, before) || !s.blockDecided(position) {
		return false
	}
	entry := s.firstCarried(position)
	return entry == nil || entry.Branch.Lost() || s.final(entry)
}

// branchHolders yields every place that holds a branch, for the ledger's Purge.
func (s *State) branchHolders(yield func(**ledger.Branch) bool) {
	for _, vote := range s.ballots.All() {
		if !yield(&vote.branch) || vote.entry != nil && !yield(&vote.entry.Branch) {
			return
		}
	}
}
