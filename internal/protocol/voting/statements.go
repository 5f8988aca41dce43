package voting

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/certify"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// appendUnknown appends the transactions that a block's statements name and the node
// lacks. The block waits for them, so no statement is ever kept without its transaction.
func (s *State) appendUnknown(missing []Missing, b *tangle.Block) []Missing {
	for _, statement := range b.Statements {
		id := statement.Transaction
		if _, known := s.Ledger.Source(id); known || b.Transaction != nil && b.Transaction.ID() == id {
			continue
		}
		if m := (Missing{ID: id, Transaction: true}); !slices.Contains(missing, m) {
			missing = append(missing, m)
		}
	}
	return missing
}

// statesOnOpen reports whether a block has a statement on a transaction in memory, other
// than the given one. It must then stay in memory too, or a restart would forget the statement.
func (s *State) statesOnOpen(position int, except *ledger.Entry) bool {
	return slices.ContainsFunc(s.Tangle.At(position).Statements, func(statement tangle.Statement) bool {
		entry := s.Ledger.Entry(statement.Transaction)
		return entry != nil && entry != except
	})
}

// bookForStatements tells the certified rule of a new transaction, and of what the node
// stated on rivals that have left memory.
func (s *State) bookForStatements(entry *ledger.Entry) {
	forgotten := certify.None
	for _, input := range entry.Inputs {
		// Only a settled output can have a settled spender.
		if s.Ledger.Entry(input.Transaction) == nil {
			forgotten = max(forgotten, s.history.Backed(input.OutputID))
		}
	}
	s.Certify.Book(entry, forgotten)
}

// confirmLocked is Confirm under the certified rule.
func (s *State) confirmLocked(now clock.Time) (positions []uint64) {
	for entry, tally := s.Certify.NextConfirmed(); entry != nil; entry, tally = s.Certify.NextConfirmed() {
		s.markConfirmed(now, entry, event.Event{Round: uint64(tally.Round), Weight: tally.Locks.Weight, Voters: slices.Clone(tally.Locks.Voters)})
		positions = append(positions, uint64(entry.Position))
	}
	return positions
}
