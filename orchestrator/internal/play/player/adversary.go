package player

import (
	"context"
	"fmt"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/attacker"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// maxNotes limits the adversary's notes in a result.
const maxNotes = 1000

// attackedNetwork is what the adversary needs of the network.
type attackedNetwork interface {
	submitter
	setAdversaryLinks(ctx context.Context, heal bool, conditions []link.Change) (changed bool, err error)
	adversaryCuts() (cuts int, split bool)
	ignoreBlock(id digest.ID)
}

// adversary carries out a strategy's moves and records them. Until it is started
// it does nothing.
type adversary struct {
	clock   *runClock
	network attackedNetwork
	out     interface {
		logMove(move *result.Move)
		publish()
	}
	notes  interface{ addNote(note result.Step) }
	names  []string
	honest int

	strategy  *attacker.Host
	puppets   runtime.Puppeteer
	record    result.Adversary
	noteCount int
	// cutLinks and split are as the last move that set links left them.
	cutLinks int
	split    bool
	// active is set once the strategy has done or said anything.
	active bool
}

func (a *adversary) start(strategy *attacker.Host, puppets runtime.Puppeteer) {
	a.strategy, a.puppets, strategy.Origin = strategy, puppets, a.clock.origin
}

func (a *adversary) event(node int, e *event.Event) {
	if a.strategy != nil {
		a.strategy.Event(node, e)
	}
}

func (a *adversary) waking() bool { return a.strategy != nil && a.strategy.Waking() }

// idle reports whether there is a strategy and it has done nothing.
func (a *adversary) idle() bool { return a.strategy != nil && !a.active }

func (a *adversary) due() clock.Time {
	switch {
	case a.strategy == nil:
		return clock.Never
	case a.strategy.Waking():
		// With an earlier time, a busy adversary would always go before overdue actors.
		return max(a.clock.reached, a.clock.origin)
	}
	return a.strategy.Due()
}

func (a *adversary) act(ctx context.Context) error {
	acts, err := a.strategy.Step(a.clock.now())
	if err != nil {
		return err
	}
	for _, note := range acts.Notes {
		a.note(note)
	}
	move := result.Move{At: a.clock.seconds(a.clock.now()), Submissions: len(acts.Submissions), Heal: acts.Heal, LinkCount: len(acts.Links)}
	for _, order := range acts.Orders {
		move.Blocks += len(order.Injections)
	}
	moved := move.Blocks+move.Submissions+move.LinkCount > 0
	a.active = a.active || moved || len(acts.Notes) > 0

	var linksChanged bool
	if acts.Heal || len(acts.Links) > 0 {
		if linksChanged, err = a.network.setAdversaryLinks(ctx, acts.Heal, acts.Links); err != nil {
			return fmt.Errorf("set the adversary's links: %w", err)
		}
		a.cutLinks, a.split = a.network.adversaryCuts()
	}
	if moved || acts.Heal {
		a.recordMove(move, acts.Links)
	}
	if linksChanged {
		a.out.publish() // or a watcher would miss a cut that lasts less than a second
	}
	a.send(acts)
	return nil
}

// vote casts one of the timeline's votes, and returns the orders that it took.
func (a *adversary) vote(v attacker.Vote) []engine.Order {
	if len(v.By) == 0 {
		return nil
	}
	acts := a.strategy.Vote(a.clock.now(), v)
	a.active = true
	a.recordMove(result.Move{At: a.clock.seconds(a.clock.now()), Blocks: len(v.By)}, nil)
	a.send(acts)
	return acts.Orders
}

func (a *adversary) send(acts attacker.Acts) {
	for _, s := range acts.Submissions {
		a.network.submit(s.Node, s.Transaction)
	}
	for i, order := range acts.Orders {
		for _, in := range order.Injections {
			a.network.ignoreBlock(in.Block.ID())
		}
		if order.Policy != nil || len(order.Injections) > 0 {
			a.puppets.Order(a.honest+i, order)
		}
	}
}

func (a *adversary) recordMove(move result.Move, links []link.Change) {
	move.CutLinks, move.Split = a.cutLinks, a.split
	for _, l := range links[:min(len(links), result.MaxMoveLinks)] {
		move.Links = append(move.Links, result.MoveLink{From: a.names[l.From], To: a.names[l.To], Delay: result.Seconds(l.Delay), Cut: l.Cut})
	}
	a.record.Add(move)
	a.out.logMove(&move)
}

func (a *adversary) note(text string) {
	if a.noteCount++; a.noteCount > maxNotes {
		return
	}
	now := a.clock.seconds(a.clock.now())
	note := result.Step{Action: result.AdversaryNote, Detail: text, At: now, Started: now, Done: now}
	if a.noteCount == maxNotes {
		note.Notes = []string{"later notes are left out"}
	}
	a.notes.addNote(note)
}

func (a *adversary) fill(r *result.Result) {
	if a.strategy != nil {
		r.Adversary = a.record.Clone()
	}
}
