package engine

import (
	"encoding/binary"

	"github.com/tanglenet/tanglenet/internal/protocol/certify"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/internal/protocol/voting"
)

// A Key begins with its kind. These numbers are stored, so they must not change.
const (
	blockKey       = 1
	transactionKey = 2
	spentKey       = 3
	// The value of a backed output is a round, with no flags.
	backedKey = 4
)

// A fact's value holds these flags in its low bits, and a journal position above them.
// For a block, that is its own position. For a transaction, it is that of the first
// block that carried it, and for a spent output, that of the spender's first block.
const (
	flagConfirmed = 1 << iota
	flagLost
	flagTransactionLost
	flagConflict
	flagBits = 8
)

func makeKey(kind byte, id digest.ID, index uint16) (key Key) {
	key[0] = kind
	copy(key[1:], id[:])
	binary.BigEndian.PutUint16(key[1+digest.Size:], index)
	return key
}

// history reads what has left memory back from the archive.
type history struct {
	archive Archive
	// used is false until something has settled. Until then no read is needed.
	used bool
}

func (h *history) fact(key Key) (uint64, bool) {
	if !h.used {
		return 0, false
	}
	return h.archive.Fact(key)
}

// record returns the journal entry that a fact points to, and the fact.
func (h *history) record(key Key) (Record, uint64, bool) {
	fact, ok := h.fact(key)
	if !ok {
		return Record{}, 0, false
	}
	record, ok := h.archive.Record(fact >> flagBits)
	return record, fact, ok
}

// Block implements voting.History.
func (h *history) Block(id digest.ID) (lost, transactionLost, found bool) {
	fact, found := h.fact(makeKey(blockKey, id, 0))
	return fact&flagLost != 0, fact&flagTransactionLost != 0, found
}

// SettledBlock implements view.History.
func (h *history) SettledBlock(id digest.ID) (view.SettledBlock, bool) {
	record, fact, ok := h.record(makeKey(blockKey, id, 0))
	return view.SettledBlock{
		Solid:     tangle.Solid{Block: record.Block, SolidAt: record.SolidAt},
		Confirmed: fact&flagConfirmed != 0, Lost: fact&flagLost != 0,
	}, ok
}

// Transaction implements ledger.History.
func (h *history) Transaction(id digest.ID) (ledger.Settled, bool) {
	record, fact, ok := h.record(makeKey(transactionKey, id, 0))
	if !ok {
		return ledger.Settled{}, false
	}
	return ledger.Settled{
		Transaction: record.Block.Transaction, Carrier: record.Block.ID(),
		Lost: fact&flagTransactionLost != 0, Conflict: fact&flagConflict != 0,
	}, true
}

// Spender implements ledger.History.
func (h *history) Spender(output ledger.OutputID) (digest.ID, bool) {
	record, _, ok := h.record(makeKey(spentKey, output.Transaction, output.Index))
	if !ok {
		return digest.ID{}, false
	}
	return record.Block.Transaction.ID(), true
}

// Backed implements voting.History.
func (h *history) Backed(output ledger.OutputID) certify.Round {
	if round, ok := h.fact(makeKey(backedKey, output.Transaction, output.Index)); ok {
		return certify.Round(round)
	}
	return certify.None
}

func appendFacts(facts []Fact, s voting.Settled) []Fact {
	value := uint64(s.Position) << flagBits
	// This list is in the order of the flag constants.
	for i, set := range []bool{s.Confirmed, s.Lost, s.TransactionLost, s.Conflict} {
		if set {
			value |= 1 << i
		}
	}
	if !s.Stays {
		facts = append(facts, Fact{makeKey(blockKey, s.ID(), 0), value})
	}
	if !s.First {
		return facts
	}
	facts = append(facts, Fact{makeKey(transactionKey, s.Transaction.ID(), 0), value})
	for _, in := range s.Transaction.Inputs {
		if !s.TransactionLost {
			facts = append(facts, Fact{makeKey(spentKey, in.Transaction, in.Index), value})
		} else if s.Backed != certify.None {
			facts = append(facts, Fact{makeKey(backedKey, in.Transaction, in.Index), uint64(s.Backed)})
		}
	}
	return facts
}

// blockAt returns the block at a position of the journal. It is nil only if the
// archive has failed.
func (e *Engine) blockAt(position int) *tangle.Block {
	if e.state.Tangle.Holds(position) {
		return e.state.Tangle.At(position).Block
	}
	record, _ := e.history.archive.Record(uint64(position))
	return record.Block
}

// solidBlock finds a block in memory or in the archive, or returns nil.
func (e *Engine) solidBlock(id digest.ID) *tangle.Block {
	if position, ok := e.state.Tangle.Position(id); ok {
		return e.blockAt(position)
	}
	record, _, _ := e.history.record(makeKey(blockKey, id, 0))
	return record.Block
}

// carrier returns the first block that carried a transaction, or the zero ID.
func (e *Engine) carrier(transaction digest.ID) digest.ID {
	source, _ := e.state.Ledger.Source(transaction)
	return e.carrierOf(source)
}

func (e *Engine) carrierOf(source ledger.Source) digest.ID {
	if source.Entry != nil {
		return e.state.Tangle.At(source.Entry.Position).ID()
	}
	return source.Settled.Carrier
}
