package player

import (
	"cmp"
	"context"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// An actor is one source of actions, such as the timeline or the load. It is given
// the run's clock and the few interfaces that it needs, and never the player.
//
// An actor that reacts to events moves its due time forward, and player.ShouldYield
// must then say so.
type actor interface {
	// due returns clock.Never while the actor has nothing to do.
	due() clock.Time
	act(ctx context.Context) error
}

// submitter hands a transaction to a node. The answer comes later, to player.Submitted.
type submitter interface {
	submit(node int, tx *ledger.Transaction)
}

// conflictFinder reports whether a transaction is known to have a rival.
type conflictFinder interface {
	InConflict(id digest.ID) bool
}

// announcer tells those who follow a run what has happened.
type announcer interface {
	// announce logs a step and reports it as progress.
	announce(step *result.Step)
	// publish renews the snapshot that other goroutines see.
	publish()
}

// play lets the network run until the next actor is due, and then lets that one
// act. Of actors that are due together, the first in the list acts first.
func (p *player) play(ctx context.Context) error {
	ticks := &ticker{run: p, clock: p.runClock, next: p.origin}
	actors := []actor{
		p.stepper, p.inbox, flapper{p.runClock, p.network}, p.nested, p.adversary, p.load, p.searcher, newSampler(p.rt, p.meter), ticks,
	}
	p.reached = -1
	for !ticks.over {
		if err := cmp.Or(ctx.Err(), p.machineFailure); err != nil {
			return err
		}
		next, due := actors[0], actors[0].due()
		for _, a := range actors[1:] {
			if at := a.due(); at < due {
				next, due = a, at
			}
		}
		// Take in the network's events between actions, even when running late. Actions
		// that are due at the same time belong together, so nothing comes between them.
		if due > p.reached {
			if err := p.rt.Advance(ctx, max(due, p.rt.Now()), p); err != nil {
				return err
			}
			p.reached = min(due, p.rt.Now())
			continue
		}
		if err := next.act(ctx); err != nil {
			return err
		}
		if next == actor(p.stepper) || next == actor(p.load) {
			p.noteLateAction(due)
		}
	}
	return nil
}
