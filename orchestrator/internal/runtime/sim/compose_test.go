package sim

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

const composedNodes = 5

// composed draws a timeline of all kinds of fault in any order, on a few nodes so
// that the faults overlap. It heals at 8 s, and only then restarts the nodes that are down.
func composed(seed uint64) *scenario.Scenario {
	random := rand.New(rand.NewPCG(seed, 0))
	s := scenario.Default()
	s.Seed, s.Duration, s.Grace = seed, 12*time.Second, time.Minute
	s.Nodes.Count, s.Topology.Kind, s.Protocol.Rate, s.Load.TPS = composedNodes, scenario.Complete, 25, 4
	s.Protocol.SRRS, s.Protocol.Epoch = seed%4 == 1, 2*time.Second
	if seed%3 == 2 {
		s.Protocol.Horizon = 3 * time.Second
	}
	s.Timeline = []scenario.Step{{At: time.Duration(random.IntN(8000)) * time.Millisecond, Join: scenario.NodeList{"n5"}}}
	// Wiping two nodes can destroy every copy of a transaction that was passed on.
	wiped := scenario.NodeList{s.Names()[random.IntN(composedNodes)]}
	for at := time.Duration(0); at < 8*time.Second; at += time.Duration(random.IntN(500)) * time.Millisecond {
		names := s.Names()
		random.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
		one, short := names[:1], time.Duration(100+random.IntN(900))*time.Millisecond
		change := func(c scenario.LinkChange) scenario.Step {
			c.From, c.To, c.Both = names[:1], names[1:2], random.IntN(2) == 0
			return scenario.Step{Link: &c}
		}
		steps := []scenario.Step{
			{Kill: one}, {Restart: one}, {Pause: one}, {Resume: one}, {Wipe: wiped}, {Heal: scenario.HealAll},
			{Partition: [][]string{names[:3], names[2:]}}, {Partition: [][]string{names[:2]}},
			change(scenario.LinkChange{Cut: new(true)}), change(scenario.LinkChange{Flap: &short}),
			change(scenario.LinkChange{Delay: &short}), change(scenario.LinkChange{Bandwidth: new(scenario.Bandwidth(100_000))}),
			{Skew: &scenario.Skew{Nodes: one, By: 10 * short}}, {Skew: &scenario.Skew{Nodes: one, By: -10 * short}},
			{RollingRestart: &scenario.Rolling{Nodes: names[:2], Every: short, Down: short / 2}},
			{NestedSpend: &scenario.Nested{Nodes: names[:2], Depth: 3, Every: short}},
		}
		step := steps[random.IntN(len(steps))]
		step.At = at
		if s.Timeline = append(s.Timeline, step); s.Validate() != nil {
			s.Timeline = s.Timeline[:len(s.Timeline)-1]
		}
	}
	s.Timeline = append(s.Timeline, scenario.Step{At: 8 * time.Second, Heal: scenario.HealAll}, scenario.Step{At: 10 * time.Second, Restart: s.Names()})
	return s
}

// model says what a timeline has put in force at a time, knowing nothing of the
// nodes' states.
type model struct{ *scenario.Scenario }

func (m model) link(l link.Link, at time.Duration) link.Condition {
	c, split := m.Baseline(l.From, l.To), false
	for _, st := range m.Steps() {
		switch change := st.Link; {
		case st.At > at:
		case st.Heal != "":
			c, split = m.Baseline(l.From, l.To), false
		case st.Partition != nil:
			split = m.Cuts(st.Partition)(l.From, l.To)
		case change != nil:
			ends := m.Indexes([]string{change.From[0], change.To[0]})
			if slices.Equal(ends, []int{l.From, l.To}) || change.Both && slices.Equal(ends, []int{l.To, l.From}) {
				if c = change.Apply(c); change.Flap != nil {
					c.Cut = (at-st.At) / *change.Flap % 2 == 0
				}
			}
		}
	}
	c.Cut = c.Cut || split
	return c
}

func (m model) skew(node int, at time.Duration) (by time.Duration) {
	for _, st := range m.Steps() {
		if st.At < at && st.Skew != nil && slices.Contains(m.Indexes(st.Skew.Nodes), node) {
			by = st.Skew.By
		}
	}
	return by
}

// audited compares a simulation with the model whenever time passes.
type audited struct {
	*simulation
	runtime.Observer
	t *testing.T
}

func (a *audited) Advance(ctx context.Context, until clock.Time, o runtime.Observer) error {
	if at := a.now.Sub(a.origin); until > a.now && a.Observer != nil {
		for _, l := range a.plan.Links {
			if want, got := (model{a.plan.Scenario}).link(l.Link, at), a.port(l.Link).condition; got != want {
				a.t.Fatalf("link %s at %v is %+v, want %+v", l.Link, at, got, want)
			}
		}
	}
	a.Observer = o
	return a.simulation.Advance(ctx, until, a)
}

func (a *audited) Event(node int, e *event.Event) {
	if e.Kind == event.BlockIssued {
		require.Equal(a.t, model{a.plan.Scenario}.skew(node, e.Time.Sub(a.origin)), e.Block.IssuedAt.Sub(e.Time), "the skew of node %d", node)
	}
	a.Observer.Event(node, e)
}

func (a *audited) DelaySampled(c runtime.DelaySample) {
	if s, ok := a.Observer.(runtime.DelayObserver); ok {
		s.DelaySampled(c)
	}
}

var composedSeeds = flag.Uint64("composed", 25, "how many random timelines to play")

func TestFaultsComposeInAnyOrder(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds of CPU")
	}
	for seed := range *composedSeeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			s := composed(seed)
			defer func() {
				if t.Failed() {
					t.Logf("%s", s.YAML())
				}
			}()
			p, err := plan.New(s)
			require.NoError(t, err)
			r, err := player.Run(t.Context(), p, &audited{simulation: started(t, p), t: t}, player.Options{})
			require.NoError(t, err)
			require.True(t, r.Passed && !r.Overloaded, report.Summary(r))
			for _, n := range r.Nodes {
				require.Equal(t, result.NodeRunning, n.State)
				require.Equal(t, r.Nodes[0].LedgerDigest, n.LedgerDigest)
			}
		})
	}
}
