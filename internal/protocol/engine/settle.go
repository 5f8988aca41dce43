package engine

import (
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/voting"
)

// settleBatch is the most blocks that the node books before it looks again for history
// to settle. Under load, settling several seconds' worth at once would delay its votes.
const settleBatch = 1024

// settler times the looks for history to settle.
type settler struct {
	// The next look comes at due, or once the journal has grown to dueLength.
	due       clock.Time
	dueLength int
}

func (e *Engine) settlingDue(now clock.Time) bool {
	return now >= e.settler.due || e.state.Tangle.Next() >= e.settler.dueLength
}

// advanceHorizon plans the next look, and returns the time before which history is old enough.
func (e *Engine) advanceHorizon(now clock.Time) clock.Time {
	e.settler = settler{now.Add(min(e.config.Protocol.Horizon/8, 5*time.Second)), e.state.Tangle.Next() + settleBatch}
	return e.state.Horizon.Advance(now)
}

// settle moves history from memory into the effects.
func (e *Engine) settle() {
	// Others may have built on a block that is invalid here only because a conflict is
	// not final here yet. If the node cannot confirm without them, it would wait for
	// progress for ever, so it goes by its own clock.
	if e.buffer.RejectedWeight() > e.network.TotalWeight-e.network.Quorum {
		e.state.Horizon.Expire(e.now)
	}
	before := e.advanceHorizon(e.now)
	e.state.Settle(e.now, before, func(s voting.Settled) bool {
		e.effects.Facts = appendFacts(e.effects.Facts, s)
		if !e.effects.Full() {
			return true
		}
		e.settler.due = e.now
		return false
	})
	if e.buffer.ForgetInvalid() {
		e.syncer.RewindRejected()
	}
	if len(e.effects.Facts) > 0 {
		e.history.used = true
		e.effects.Checkpoint = e.checkpoint()
	}
	e.noteNews()
}
