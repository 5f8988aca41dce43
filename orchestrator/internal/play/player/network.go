package player

import (
	"context"
	"fmt"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/record"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// networkParts holds the things that a network keeps consistent.
type networkParts struct {
	rt        runtime.Runtime
	clock     *runClock
	state     *timeline.State
	names     []string
	collector *collect.Collector
	delays    *delays
	// wiped is called after a host's store has been emptied.
	wiped func(host int)
	// changed is told of each change, and nextStep is the index of the step being played.
	changed  func(result.Change)
	nextStep func() int
}

// network is the only way for an actor to change the network under test. It applies
// each change to the timeline's state, the runtime and the collector alike.
type network struct {
	networkParts
	// lastChange is when a link, a host's state or a clock last changed.
	lastChange clock.Time
	// unanswered counts the submissions that have no outcome yet.
	unanswered int
}

func newNetwork(parts networkParts) *network {
	for host := range parts.names {
		if !parts.state.Running(host) {
			parts.collector.SetRunning(host, false)
		}
	}
	return &network{networkParts: parts}
}

func (n *network) hostState(host int) timeline.HostState { return n.state.Host(host) }

func (n *network) runningNodes() record.Set { return n.collector.Running }

func (n *network) condition(l link.Link) (link.Condition, bool) { return n.state.Condition(l) }

func (n *network) hasLinks(c timeline.LinkChange) bool { return len(n.state.Between(c)) > 0 }

func (n *network) summary() timeline.Summary { return n.state.Summary() }

func (n *network) submit(node int, tx *ledger.Transaction) {
	n.collector.Offer(node, tx, n.clock.now())
	n.unanswered++
	n.rt.Submit(node, tx)
}

// ignoreBlock keeps one of the adversary's blocks out of the statistics.
func (n *network) ignoreBlock(id digest.ID) { n.collector.Ignore(id) }

func (n *network) crashed(host int) {
	n.collector.BeginStep()
	n.state.Crash(host)
	n.hostChanged(host, timeline.Crashed)
	n.note(result.Change{By: result.ByCrash, Host: host})
}

// note reports a change that has just taken effect.
func (n *network) note(c result.Change) {
	if c.At = n.clock.seconds(n.clock.now()); c.By == result.ByStep {
		c.Step = n.nextStep()
	}
	n.changed(c)
}

func (n *network) hostChanged(host int, state timeline.HostState) {
	n.lastChange = max(n.lastChange, n.clock.reached)
	n.collector.SetRunning(host, state == timeline.Running)
}

func (n *network) play(ctx context.Context, step timeline.Step) (timeline.Outcome, error) {
	n.collector.BeginStep()
	return n.state.Play(step, driver{ctx, n})
}

func (n *network) nextFlap() (time.Duration, bool) { return n.state.NextFlap() }

func (n *network) flap(ctx context.Context, elapsed time.Duration) error {
	if changes := n.state.Flap(elapsed); len(changes) > 0 {
		return n.setLinks(ctx, result.ByFlap, changes)
	}
	return nil
}

// setAdversaryLinks also reports whether any link changed.
func (n *network) setAdversaryLinks(ctx context.Context, heal bool, conditions []link.Change) (bool, error) {
	changes := n.state.SetAdversaryLinks(heal, conditions)
	return len(changes) > 0, n.setLinks(ctx, result.ByAdversary, changes)
}

func (n *network) adversaryCuts() (cuts int, split bool) { return n.state.AdversaryCuts() }

func (n *network) setLinks(ctx context.Context, by result.Cause, changes []link.Change) error {
	err := n.rt.SetLinks(ctx, changes)
	if len(changes) > 0 {
		n.lastChange = n.clock.now()
		n.delays.linksChanged(changes, n.lastChange)
		if err == nil {
			n.note(result.Change{By: by, Links: changes})
		}
	}
	return err
}

// driver is the timeline.Driver for one step.
type driver struct {
	ctx context.Context
	*network
}

func (d driver) Operate(op timeline.Operation, host int) error {
	if err := d.rt.Apply(d.ctx, op, host); err != nil {
		return fmt.Errorf("%s %s: %w", op, d.names[host], err)
	}
	d.note(result.Change{By: result.ByStep, Host: host, Operation: op})
	if op == timeline.OpWipe {
		d.wiped(host)
	} else {
		d.hostChanged(host, op.Next(d.state.Host(host)))
	}
	return nil
}

func (d driver) SetSkew(host int, skew time.Duration) error {
	d.collector.Skewed()
	d.lastChange = d.clock.now()
	if err := d.rt.SetSkew(d.ctx, host, skew); err != nil {
		return fmt.Errorf("set the clock of %s: %w", d.names[host], err)
	}
	d.note(result.Change{By: result.ByStep, Host: host, Skew: new(skew.Seconds())})
	return nil
}

func (d driver) SetLinks(changes []link.Change) error {
	return d.setLinks(d.ctx, result.ByStep, changes)
}
