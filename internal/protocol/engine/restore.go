package engine

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/codec"
	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/voting"
)

// The versions of a checkpoint have one layout. The second says that some blocks after
// first have settled too, which a program that knows only the first would book again.
const (
	checkpointInOrder   = 1
	checkpointScattered = 2
)

// checkpoint is all that a restart needs besides the journal from first on.
type checkpoint struct {
	version byte
	// first is the oldest position in memory. Totals and the inventory cover the
	// positions before next.
	first, next uint64
	totals      voting.Totals
}

func (c *checkpoint) numbers() []*uint64 {
	t := &c.totals
	return []*uint64{&c.first, &c.next, &t.ConfirmedBlocks, &t.Transactions, &t.ConfirmedTransactions, &t.Conflicts, &t.DoubleConfirmations}
}

func (e *Engine) checkpoint() []byte {
	c := checkpoint{checkpointInOrder, uint64(e.state.Tangle.First()), uint64(e.state.Tangle.Next()), e.state.Totals}
	if e.state.Scattered() {
		c.version = checkpointScattered
	}
	number := binary.BigEndian.AppendUint64
	b := append([]byte{c.version}, c.totals.Digest[:]...)
	for _, n := range c.numbers() {
		b = number(b, *n)
	}
	return e.inventory.Append(b)
}

func (e *Engine) readCheckpoint(data []byte) (c checkpoint, err error) {
	r := codec.NewReader(data)
	if c.version = r.Uint8(); c.version != checkpointInOrder && c.version != checkpointScattered {
		r.Fail(fmt.Errorf("version %d is unknown", c.version))
	}
	r.Fill(c.totals.Digest[:])
	for _, n := range c.numbers() {
		*n = r.Uint64()
	}
	e.inventory.Read(r)
	return c, r.Finish()
}

// restore books the unsettled end of the journal again. Weights follow from the
// blocks, and confirmations are stored with them.
func (e *Engine) restore(rule confirm.Rule) (err error) {
	var c checkpoint
	if data := e.history.archive.Checkpoint(); data != nil {
		if c, err = e.readCheckpoint(data); err != nil {
			return fmt.Errorf("its checkpoint: %w", err)
		}
		e.history.used = true
	}
	e.state = voting.New(voting.Config{
		Network: e.network, History: &e.history, Self: e.self, First: int(c.first), KeepTies: e.config.Protocol.TieBreak == TieKeep,
		Horizon: e.config.Protocol.Horizon, Confirmation: rule, TipSelection: e.config.TipSelection,
	}, &e.effects.Events)
	for position := c.first; ; position++ {
		if position == c.next {
			e.state.Totals = c.totals
		}
		record, ok := e.history.archive.Record(position)
		if !ok && position < c.next {
			return fmt.Errorf("block %d is missing", position)
		} else if !ok {
			e.settler = settler{clock.Never, math.MaxInt} // until Start
			return nil
		}
		if c.version == checkpointScattered && position < c.next && e.skipSettled(record) {
			continue
		}
		if err := e.replay(record); err != nil {
			return fmt.Errorf("block %d: %w", position, err)
		}
		if position >= c.next {
			e.inventory.Add(record.Block, int(position)+1)
		}
	}
}

func (e *Engine) reconfirm(record Record) { e.state.Reconfirm(record.SolidAt, record.Confirms) }

// skipSettled passes over a record if its block has settled, and reports whether it has.
func (e *Engine) skipSettled(record Record) bool {
	_, _, settled := e.history.Block(record.Block.ID())
	if settled {
		e.state.Skip()
		// It may have confirmed a transaction that is still in memory.
		e.reconfirm(record)
		e.effects.reset()
	}
	return settled
}

func (e *Engine) replay(record Record) error {
	defer e.effects.reset()
	if record.Block.Issuer >= len(e.network.Nodes) {
		return errors.New("its issuer is not in the network")
	}
	missing, err := e.state.Book(record.SolidAt, record.Block)
	// A block that votes for both sides of a conflict was stored only because the
	// conflict had become final. Make it final again, allowing for a shorter horizon
	// before the restart.
	for _, horizon := range []time.Duration{e.config.Protocol.Horizon, 0} {
		if errors.Is(err, ledger.ErrNotConflictFree) {
			e.state.Finalize(record.SolidAt, record.SolidAt.Add(-horizon))
			missing, err = e.state.Book(record.SolidAt, record.Block)
		}
	}
	if len(missing) > 0 {
		return fmt.Errorf("it needs %s, which is not stored", missing[0].ID)
	}
	e.reconfirm(record)
	// Count the progress again, or a node that restarts often would never settle.
	if e.settlingDue(record.SolidAt) {
		e.advanceHorizon(record.SolidAt)
	}
	return err
}
