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
	// Lost is about its voting cone, and TransactionLost about its transaction.
	Lost, TransactionLost bool
	// First says that its transaction settles with it, and Conflict that that was one.
	First, Conflict bool
}

// Settle drops from memory the oldest blocks that are confirmed or lost, and
// were so before the given time, until keep returns false. It goes strictly in
// the order of solidification, so what stays never lies in the past of what left.
func (s *State) Settle(now, before clock.Time, keep func(Settled) bool) {
	s.Decide(now, before)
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
		s.forgetStatement(settled.Issuer, position)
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

// Decide makes final the transactions that were confirmed before the given time:
// their rivals have lost for good.
func (s *State) Decide(now, before clock.Time) {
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

// final is never true once both sides are confirmed: that evidence stays in memory.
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
	// The issue time lets a node that catches up shed old history as it goes.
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

func (s *State) forgetStatement(issuer, position int) {
	statements := s.statements[issuer]
	// It is nearly always the first, so shift what comes before it.
	copy(statements[1:], statements[:slices.Index(statements, position)])
	s.statements[issuer] = statements[1:]
}

func (s *State) branchHolders(yield func(**ledger.Branch) bool) {
	for i := range s.ballots {
		vote := &s.ballots[i]
		if !yield(&vote.branch) || vote.entry != nil && !yield(&vote.entry.Branch) {
			return
		}
	}
}
