// Package attacker runs a strategy for the player. It turns the honest nodes' events
// into the strategy's, and its moves into signed blocks, transactions and link
// conditions. It knows no runtime, so one strategy runs on all of them.
package attacker

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/adversary"
	"github.com/tanglenet/tanglenet/chaos/attacks"
	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

const (
	// maxEvents limits the events given to one step. The rest follow in the next.
	maxEvents = 4096
	// maxSteps limits the steps at one instant. A strategy that takes more is keeping
	// virtual time from passing.
	maxSteps = 100_000
)

var kinds = map[event.Kind]adversary.Kind{
	event.BlockIssued: adversary.Issued, event.Opinion: adversary.Opinion, event.Approval: adversary.Approval,
	event.TransactionConfirmed: adversary.Confirmed, event.BlockConfirmed: adversary.BlockConfirmed, event.Coin: adversary.Coin,
	event.Backing: adversary.Backing, event.Locks: adversary.Locks,
}

// Host is one run of a strategy.
type Host struct {
	// Origin is the scenario's start. Set it before the first event.
	Origin clock.Time

	plan     *plan.Plan
	strategy adversary.Strategy
	// plugin is nil for a built-in strategy.
	plugin attacks.Plugin
	wanted map[event.Kind]adversary.Kind
	signer signer
	links  map[link.Link]bool

	events []adversary.Event
	// wake counts from the origin, and is negative if the strategy asked for none.
	wake  time.Duration
	last  clock.Time
	steps int
	// conducts and restarted are kept for each of the adversary's nodes. A node that starts has
	// to be told its conduct.
	conducts  []engine.Policy
	restarted map[int]bool
}

// Open starts the strategy or plugin of a plan. A duration of 0 has no end. A
// strategy that refuses its setup gives a *scenario.Error.
func Open(ctx context.Context, p *plan.Plan, duration time.Duration) (*Host, error) {
	a := p.Scenario.Adversary
	if a.Plugin == "" {
		strategy, err := attacks.New(a.Strategy, a.Options, p.Scenario.Duration)
		if err != nil {
			return nil, err
		}
		return New(p, strategy, duration)
	}
	plugin, err := attacks.OpenPlugin(ctx, a.Plugin)
	if err != nil {
		return nil, err
	}
	h, err := New(p, plugin, duration)
	if err != nil {
		plugin.Close()
	}
	return h, err
}

// New is Open for a given strategy.
func New(p *plan.Plan, strategy adversary.Strategy, duration time.Duration) (*Host, error) {
	h := &Host{
		plan: p, strategy: strategy, signer: newSigner(p), wanted: map[event.Kind]adversary.Kind{},
		links: map[link.Link]bool{}, conducts: make([]engine.Policy, len(p.Network.Nodes)-p.Honest), restarted: map[int]bool{},
	}
	h.plugin, _ = strategy.(attacks.Plugin)
	setup := adversary.Setup{
		Options: maps.Clone(p.Scenario.Adversary.Options), Seed: p.Seed("adversary"), Duration: duration,
		Honest: p.Honest, Quorum: p.Network.Quorum, Rate: p.Protocol.Rate, Capacity: p.Protocol.Capacity,
		Outputs: p.Funds.Adversary.Count, Confirmation: p.Confirmation.Name(),
	}
	if p.Protocol.SRRS {
		setup.Epoch = p.Protocol.Epoch
	}
	for i, node := range p.Network.Nodes {
		setup.Nodes = append(setup.Nodes, adversary.Node{Name: node.Name, Weight: node.Weight})
		if p.Hosts[i].Puppet {
			h.restarted[i] = true
		}
	}
	for _, l := range p.Links {
		if max(l.From, l.To) >= len(setup.Nodes) {
			continue // a strategy knows only the network's nodes, not their twins
		}
		h.links[l.Link] = true
		setup.Links = append(setup.Links, adversary.Link{From: l.From, To: l.To, Delay: l.Delay})
	}
	wanted, err := strategy.Start(setup)
	if attacks.FromStrategy(err) || err != nil && h.plugin == nil {
		return nil, &scenario.Error{Problems: []scenario.Problem{{Key: "adversary", Message: "the strategy refuses to start: " + err.Error()}}}
	} else if err != nil {
		return nil, err
	}
	return h, h.want(wanted)
}

func (h *Host) want(wanted []adversary.Kind) error {
	for _, kind := range wanted {
		known := false
		for inner, outer := range kinds {
			if outer == kind {
				h.wanted[inner], known = outer, true
			}
		}
		if !known {
			return fmt.Errorf("the strategy wants events of the unknown kind %.40q; use the kinds of this version's adversary package", kind)
		}
	}
	return nil
}

// controls reports whether the strategy can give orders to a host.
func (h *Host) controls(host int) bool {
	return host < len(h.plan.Network.Nodes) && h.plan.Hosts[host].Puppet
}

// Event queues any node's event for the strategy, if it wants that kind.
func (h *Host) Event(node int, e *event.Event) {
	if node >= h.plan.Honest {
		if e.Kind == event.Started && h.controls(node) {
			h.restarted[node] = true
		}
		return
	}
	kind, wanted := h.wanted[e.Kind]
	if !wanted {
		return
	}
	out := adversary.Event{Kind: kind, Node: node, Time: e.Time.Sub(h.Origin), Liked: e.Liked, Weight: e.Weight, X: e.X, Round: e.Round}
	switch kind {
	case adversary.Issued:
		if e.Block == nil {
			return // the checks report that
		}
		out.Block, out.BlockRefs, out.TransactionRefs = e.ID.String(), h.blockNames(e.Block.BlockRefs), h.blockNames(e.Block.TransactionRefs)
		if tx := e.Block.Transaction; tx != nil {
			out.Transaction = h.signer.name(tx.ID())
		}
		out.Statements = h.signer.named(e.Block.Statements)
	case adversary.BlockConfirmed:
		out.Block = h.signer.name(e.ID)
	case adversary.Coin:
		began := clock.Time(e.Epoch) * clock.Time(h.plan.Protocol.Epoch)
		out.Round, out.Began, out.Fallback = e.Epoch, began.Sub(h.Origin), e.Fallback
	default:
		out.Transaction = h.signer.name(e.ID)
	}
	out.Voters = slices.Collect(event.Voting(e.Voters))
	h.events = append(h.events, out)
}

func (h *Host) blockNames(ids []digest.ID) (names []string) {
	for _, id := range ids {
		names = append(names, h.signer.name(id))
	}
	return names
}

// SpendName returns what the strategy calls a spend, if it made that spend. The Host may be nil.
func (h *Host) SpendName(id digest.ID) (name string, ok bool) {
	if h == nil {
		return "", false
	}
	name, ok = h.signer.names[id]
	return oneLine(name), ok
}

// HasSpend reports whether the strategy has made a spend of that name. The Host may be nil.
func (h *Host) HasSpend(name string) bool { return h != nil && h.signer.spends[name].signed != nil }

// Waking reports whether something has happened that calls for a Step at once.
func (h *Host) Waking() bool { return len(h.events) > 0 || len(h.restarted) > 0 }

// Due is the time of the next Step, or clock.Never.
func (h *Host) Due() clock.Time {
	switch {
	case h.Waking():
		return h.Origin
	case h.wake < 0 || h.wake > clock.Never.Sub(h.Origin):
		return clock.Never
	}
	return h.Origin.Add(h.wake)
}

// Step lets the strategy move. An error ends the run, and nothing of that move is done.
func (h *Host) Step(now clock.Time) (Acts, error) {
	elapsed := now.Sub(h.Origin)
	acts, err := h.step(now, elapsed)
	if err != nil {
		return Acts{}, fmt.Errorf("the adversary failed at %.2f s: %w", elapsed.Seconds(), err)
	}
	return acts, nil
}

func (h *Host) step(now clock.Time, elapsed time.Duration) (Acts, error) {
	if now != h.last {
		h.last, h.steps = now, 0
	}
	if h.steps++; h.steps > maxSteps {
		return Acts{}, fmt.Errorf("it has moved %d times without letting time pass; do not answer the events of a submission with another", maxSteps)
	}
	count := min(len(h.events), maxEvents)
	events := h.events[:count:count]
	h.events = h.events[count:]
	move, err := h.strategy.Step(elapsed, events)
	if err != nil {
		return Acts{}, err
	}
	if h.wake = move.Wake; h.wake <= elapsed {
		h.wake = -1
	}
	return h.translate(now, move)
}

// Logs returns nil for a built-in strategy, and otherwise a function that writes what the plugin has printed.
func (h *Host) Logs() func(io.Writer) error {
	if h.plugin == nil {
		return nil
	}
	return h.plugin.Logs
}

// Close ends the plugin, if there is one.
func (h *Host) Close() {
	if h.plugin != nil {
		h.plugin.Close()
	}
}
