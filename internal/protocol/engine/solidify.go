package engine

import (
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/solidify"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Has reports whether the block is in memory: solid, waiting, queued or known
// to be invalid. The caller need not verify another copy of it.
func (e *Engine) Has(id digest.ID) bool {
	_, solid := e.state.Tangle.Position(id)
	return solid || e.buffer.Waiting(id) || e.scheduler.Queued(id) != nil || e.buffer.Invalid(id) != nil
}

// Invalid says why a recent block was refused, or returns nil.
func (e *Engine) Invalid(id digest.ID) error { return e.buffer.Invalid(id) }

// fresh reports whether a block is new and passes the checks that need no Tangle.
// It rejects a block that fails them.
func (e *Engine) fresh(b *tangle.Block) bool {
	if e.Has(b.ID()) {
		return false
	}
	if err := tangle.Verify(e.network, b); err != nil {
		e.counts.InvalidBlocks += e.buffer.RejectUnsigned(b.ID(), err)
		return false
	}
	// The inventory may forget any of an issuer's numbers except the highest, so only
	// a block above that is sure not to have settled.
	if b.Seq <= e.inventory.Highest(b.Issuer) {
		_, _, settled := e.history.Block(b.ID())
		return !settled
	}
	return true
}

// receive takes a block from gossip. It waits for its issuer's turn, unless
// another issuer's block needs it.
func (e *Engine) receive(a solidify.Arrival) {
	if !e.fresh(a.Block) {
		return
	}
	e.buffer.Prioritise(&a)
	if a.Urgent {
		e.scheduler.Charge(e.now, a.Block.Issuer)
	} else if !e.scheduler.Admit(e.now, a.Block.Issuer) {
		if !e.scheduler.Enqueue(a) {
			e.counts.ShedBlocks++
		}
		return
	}
	e.solidify(a)
}

// tickScheduler books the queued blocks whose turn has come.
func (e *Engine) tickScheduler() {
	for e.now >= e.scheduler.Due() {
		turn := e.scheduler.Serve(e.now)
		if turn.Next != nil {
			e.buffer.Prioritise(turn.Next)
			e.solidify(*turn.Next)
		}
		if !turn.Released {
			continue
		}
		for _, a := range turn.Backlog {
			if e.fresh(a.Block) {
				e.solidify(*a)
			}
		}
		e.syncer.Want(turn.Peer)
	}
}

// solidify books a fresh block and all that waited for it. If the block is not solid,
// it waits in the buffer.
func (e *Engine) solidify(a solidify.Arrival) {
	e.attach(a)
	e.attachReady()
}

func (e *Engine) attachReady() {
	for a, ok := e.buffer.PopReady(); ok; a, ok = e.buffer.PopReady() {
		e.attach(a)
	}
}

// attach books one block, rejects it, or puts it in the buffer.
func (e *Engine) attach(a solidify.Arrival) {
	b := a.Block
	missing, err := e.state.Book(e.now, b)
	for _, m := range missing {
		if !m.Transaction && e.buffer.Invalid(m.ID) != nil {
			err = solidify.ErrInvalidParent
		}
	}
	switch {
	case err != nil:
		e.counts.InvalidBlocks += e.buffer.Reject(b, err)
		return
	case missing != nil:
		e.await(a, missing)
		return
	}
	e.effects.Records = append(e.effects.Records, Record{SolidAt: e.now, Block: b, Confirms: e.state.Confirm(e.now)})
	if !e.inventory.Add(b, e.state.Tangle.Next()) {
		e.counts.Equivocations++
		e.emit(event.Event{Kind: event.Equivocation, ID: b.ID(), Other: e.state.SameSeq(b), Issuer: e.network.Nodes[b.Issuer].Name})
	}
	if !a.NoRelay && e.policy.Relay {
		e.effects.Floods = append(e.effects.Floods, Flood{Block: b, Except: a.Peer})
	}
	e.buffer.Supply(b)
	e.noteNews()
}
