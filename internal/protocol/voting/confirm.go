package voting

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
)

// Confirm confirms each transaction that the rule now accepts, parents first, and
// returns their positions. It asks the rule only about those that have reached the
// rule's least weight.
func (s *State) Confirm(now clock.Time) (positions []uint64) {
	if s.Certify != nil {
		return s.confirmLocked(now)
	}
	candidates := slices.DeleteFunc(s.votes.Crossed, isBlockSlot)
	slices.Sort(candidates)
	refused := candidates[:0]
	for _, slot := range slices.Compact(candidates) {
		entry := s.firstCarried(slot / 2)
		switch {
		case entry == nil || entry.Confirmed || entry.Branch.Lost():
		case s.ApprovalWeight(entry) < s.minWeight:
			// It has lost votes since, and is a candidate again if it regains them.
		case len(refused) > 0 && s.hasUnconfirmedParent(entry), !s.decider.Confirms(s, entry):
			// A parent has at least its child's weight, so if it is unconfirmed it was refused above.
			refused = append(refused, slot)
		default:
			s.markConfirmed(now, entry, s.votesOn(entry))
			positions = append(positions, uint64(entry.Position))
		}
	}
	s.votes.Crossed = refused
	return positions
}

func (s *State) hasUnconfirmedParent(entry *ledger.Entry) bool {
	return slices.ContainsFunc(entry.Inputs, func(in ledger.Input) bool {
		parent := s.Ledger.Entry(in.Transaction)
		return parent != nil && !parent.Confirmed
	})
}

// Reconfirm restores, after a restart, the confirmations that Confirm returned before
// it. The rule is not asked again.
func (s *State) Reconfirm(then clock.Time, positions []uint64) {
	for _, position := range positions {
		if position >= uint64(s.Tangle.Next()) {
			continue
		}
		if entry := s.firstCarried(int(position)); entry != nil && !entry.Confirmed {
			s.markConfirmed(then, entry, s.votesOn(entry))
		}
	}
}

// votesOn returns an event with the Weight and the Voters that approve a transaction.
func (s *State) votesOn(entry *ledger.Entry) event.Event {
	e := event.Event{Weight: s.ApprovalWeight(entry), Voters: make([]byte, (len(s.network.Nodes)+7)/8)}
	for node := range s.network.Nodes {
		if s.Supports(node, entry) {
			e.Voters[node/8] |= 1 << (node % 8)
		}
	}
	return e
}

// markConfirmed confirms a transaction, and completes and emits the event that has its grounds.
func (s *State) markConfirmed(now clock.Time, entry *ledger.Entry, e event.Event) {
	entry.Confirmed, entry.ConfirmedAt = true, now
	s.Totals.ConfirmedTransactions++
	s.Totals.Digest.Add(entry.ID())
	e.Time, e.Kind, e.ID = now, event.TransactionConfirmed, entry.ID()
	if s.Certify != nil {
		s.Certify.Confirmed(entry)
	}
	if entry.Conflict == nil {
		s.emit(e)
		return
	}
	e.Supporters = s.network.Names(event.Voting(e.Voters))
	s.emit(e)
	for rival := range s.Ledger.Rivals(entry.Conflict) {
		if rival.Confirmed {
			s.Totals.DoubleConfirmations++
			s.emit(event.Event{Time: now, Kind: event.DoubleConfirmation, ID: entry.ID(), Other: new(rival.ID())})
		}
	}
	if s.Certify != nil {
		s.Ledger.Confirmed(entry.Conflict)
		s.selectReality(now)
	}
}
