package engine

import (
	"errors"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/voting"
)

var errInvalidParent = errors.New("it references an invalid block")

// arrival is a block on its way into the Tangle.
type arrival struct {
	block *tangle.Block
	peer  int
	// quiet blocks are not forwarded.
	quiet bool
	// urgent says that another issuer's block waits for it.
	urgent bool
	// depth counts the requests that it took to get here from an unasked block.
	depth int
}

// Has reports whether the block is in memory: solid, waiting, queued or known
// to be invalid. Such a duplicate need not be verified.
func (e *Engine) Has(id digest.ID) bool {
	_, solid := e.state.Tangle.Position(id)
	return solid || e.buffer.waiting[id] != nil || e.scheduler.queued[id] != nil || e.buffer.invalid[id] != nil
}

// Invalid says why a recent block was refused, or returns nil.
func (e *Engine) Invalid(id digest.ID) error { return e.buffer.invalid[id] }

// fresh reports whether a block is new, and passes the checks that need no Tangle.
func (e *Engine) fresh(b *tangle.Block) bool {
	if e.Has(b.ID()) {
		return false
	}
	if err := b.Verify(e.network); err != nil {
		e.reject(b.ID(), err)
		return false
	}
	// The inventory may have forgotten any number but the highest.
	if b.Seq <= e.inventory.highest(b.Issuer) {
		_, _, settled := e.history.Block(b.ID())
		return !settled
	}
	return true
}

// receive takes a block from gossip. It waits for its issuer's turn, unless
// another issuer's block needs it.
func (e *Engine) receive(a arrival) {
	if !e.fresh(a.block) {
		return
	}
	e.buffer.describe(&a)
	if a.urgent {
		e.scheduler.charge(e.now, a.block.Issuer)
	} else if !e.scheduler.admit(e.now, a.block.Issuer) {
		if !e.scheduler.enqueue(a) {
			e.counts.ShedBlocks++
		}
		return
	}
	e.solidify(a)
}

// solidify books a fresh block and all that waited for it, or lets it wait.
func (e *Engine) solidify(a arrival) {
	e.attach(a)
	e.attachReady()
}

func (e *Engine) attachReady() {
	for f := &e.buffer; len(f.ready) > 0; {
		a := f.ready[0]
		f.ready[0], f.ready = arrival{}, f.ready[1:]
		e.attach(a)
	}
}

func (e *Engine) attach(a arrival) {
	b := a.block
	missing, err := e.state.Book(e.now, b)
	for _, m := range missing {
		if !m.Transaction && e.buffer.invalid[m.ID] != nil {
			err = errInvalidParent
		}
	}
	switch {
	case err != nil:
		e.reject(b.ID(), err)
		return
	case missing != nil:
		e.await(a, missing)
		return
	}
	e.effects.Records = append(e.effects.Records, Record{SolidAt: e.now, Block: b, Confirms: e.state.Confirm(e.now)})
	if !e.inventory.add(b, e.state.Tangle.Next()) {
		e.counts.Equivocations++
		e.emit(event.Event{Kind: event.Equivocation, ID: b.ID(), Other: e.state.Twin(b), Issuer: e.network.Nodes[b.Issuer].Name})
	}
	if !a.quiet && e.policy.Relay {
		e.effects.Floods = append(e.effects.Floods, Flood{Block: b, Except: a.peer})
	}
	if len(e.buffer.needs) > 0 {
		e.buffer.supply(voting.Missing{ID: b.ID()})
		if b.Transaction != nil {
			e.buffer.supply(voting.Missing{ID: b.Transaction.ID(), Transaction: true})
		}
	}
	e.noteNews()
}

// reject marks a block invalid, and with it all that wait for it.
func (e *Engine) reject(id digest.ID, err error) {
	for ids := []digest.ID{id}; len(ids) > 0; ids, err = ids[1:], errInvalidParent {
		e.counts.InvalidBlocks++
		ids = append(ids, e.buffer.condemn(ids[0], err)...)
	}
}
