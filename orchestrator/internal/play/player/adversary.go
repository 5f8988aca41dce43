package player

import (
	"context"
	"fmt"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/attacker"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// maxNotes bounds the adversary's notes in a result.
const maxNotes = 1000

// adversary carries out the adversary's moves. Without a host it does nothing.
type adversary struct {
	p       *player
	host    *attacker.Host
	puppets runtime.Puppeteer
	notes   int
	// moved says that it has done or said anything.
	moved bool
}

// openAttacker comes before the scenario's start, since a plugin takes a moment.
func openAttacker(ctx context.Context, pl *plan.Plan, rt runtime.Runtime, options Options) (a adversary, err error) {
	if pl.Scenario.Adversary == nil {
		return a, nil
	}
	if a.puppets, _ = rt.(runtime.Puppeteer); a.puppets == nil {
		return a, fmt.Errorf("the runtime %s cannot run an adversary", rt.Name())
	}
	duration := pl.Scenario.Duration
	if options.OpenEnded {
		duration = 0
	}
	a.host, err = attacker.Open(ctx, pl, duration)
	return a, err
}

func (a *adversary) join(p *player) {
	a.p, p.attacker = p, a
	if a.host != nil {
		a.host.Origin = p.origin
	}
}

func (a *adversary) event(node int, e *event.Event) {
	if a.host != nil {
		a.host.Event(node, e)
	}
}

func (a *adversary) waking() bool { return a.host != nil && a.host.Waking() }

func (a *adversary) due() clock.Time {
	switch {
	case a.host == nil:
		return clock.Never
	case a.host.Waking():
		// Not earlier, or a busy adversary would hold up what is overdue.
		return max(a.p.reached, a.p.origin)
	}
	return a.host.Due()
}

func (a *adversary) act(ctx context.Context) error {
	p := a.p
	acts, err := a.host.Step(p.rt.Now())
	if err != nil {
		return err
	}
	a.moved = a.moved || len(acts.Notes)+len(acts.Links)+len(acts.Submissions) > 0
	for _, note := range acts.Notes {
		a.note(note)
	}
	if acts.Heal || len(acts.Links) > 0 {
		changes := p.links.seize(acts.Heal, acts.Links)
		if err := p.setLinks(ctx, changes); err != nil {
			return fmt.Errorf("set the adversary's links: %w", err)
		}
		// A watcher would miss a cut that ends before the next second.
		if len(changes) > 0 {
			p.publish()
		}
	}
	for _, s := range acts.Submissions {
		p.submit(s.Node, s.Transaction)
	}
	for i, order := range acts.Orders {
		for _, in := range order.Injections {
			a.moved = true
			p.collector.Ignore(in.Block.ID())
		}
		if order.Policy != nil || len(order.Injections) > 0 {
			a.puppets.Order(p.plan.Honest+i, order)
		}
	}
	return nil
}

func (a *adversary) note(text string) {
	p := a.p
	if a.notes++; a.notes > maxNotes {
		return
	}
	now := p.collector.Seconds(p.rt.Now())
	record := result.Step{Action: result.AdversaryNote, Detail: text, At: now, Started: now, Done: now}
	if a.notes == maxNotes {
		record.Notes = []string{"later notes are left out"}
	}
	p.timeline.played = append(p.timeline.played, record)
	p.output.log(report.Line{Step: &record})
	p.progress(&record)
}

// close ends a plugin, and keeps what it printed.
func (a *adversary) close() {
	if a.host == nil {
		return
	}
	a.host.Close()
	if logs, folder := a.host.Logs(), a.p.output.folder; logs != nil && folder != nil && !a.p.Brief {
		_ = folder.WriteLog("plugin", logs) // the verdict does not rest on it
	}
}
