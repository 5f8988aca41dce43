package why

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// probe asks, for random blocks, honest hosts and times, why the host lacked the block.
func probe(t *testing.T, run played, times int, each func(b *trace.Block, m moment, h Hold)) map[Cause]int {
	x, rng, causes := newExplainer(run.trace, run.result), rand.New(rand.NewPCG(1, 2)), map[Cause]int{}
	for range times {
		b, host, end := x.Blocks[rng.IntN(len(x.Blocks))], x.Hosts[rng.IntN(len(x.Hosts))], x.Until
		if a := b.Arrival(host.Name, trace.Never); a != nil {
			end = min(end, a.Solid)
		}
		m := after(host.Name, b.Issued+(end-b.Issued)*rng.Float64())
		if b.Issued < 0 || !host.Honest || x.booked(b, m) != nil {
			continue
		}
		holds := mattered(x.whereabouts([]*trace.Block{b}, m).Holds)
		require.NotEmpty(t, holds, "the block of %s at %v s, at %+v", b.Host, b.Issued, m)
		for _, h := range holds {
			causes[h.Cause]++
			each(b, m, h)
		}
	}
	return causes
}

const everyFault = `
duration: 16s
grace: 2s
nodes: {count: 5}
topology: {kind: ring}
protocol: {rate: 40}
load: {tps: 4}
timeline:
  - {at: 1s, partition: [[n1, n2]]}
  - {at: 1100ms, double_spend: [n1, n4]}
  - {at: 2s, partition: [[n1, n2, n3]]}
  - {at: 2500ms, link: {from: n3, to: n4, cut: true}}
  - {at: 3s, partition: [[n1, n2, n3, n4]]}
  - {at: 4s, heal: all}
  - {at: 6s, kill: n2}
  - {at: 7s, restart: n2}
  - {at: 8s, pause: n4}
  - {at: 9s, resume: n4}
  - {at: 10s, link: {from: n1, to: n2, delay: 2s}}
  - {at: 11s, heal: all}
  - {at: 13s, link: {from: n4, to: n5, both: true, flap: 400ms}}
  - {at: 15s, wipe: n3}
`

func TestEachNamedStepFitsItsCause(t *testing.T) {
	run := play(t, plantest.New(t, everyFault))
	actions := map[Cause][]timeline.Action{
		Partition: {timeline.Partition}, Cut: {timeline.Link}, Delay: {timeline.Link},
		Down: {timeline.Kill, timeline.Wipe}, Paused: {timeline.Pause}, Wiped: {timeline.Wipe},
	}
	steps := map[int]bool{}
	causes := probe(t, run, 3000, func(_ *trace.Block, m moment, h Hold) {
		require.Equal(t, h.Cause.fault(), len(h.Steps) > 0, "%+v", h)
		for _, i := range h.Steps {
			step := run.result.Timeline[i]
			require.Contains(t, actions[h.Cause], step.Action)
			require.LessOrEqual(t, step.Done, m.at)
			steps[i] = true
		}
		for _, l := range h.Links {
			for _, link := range cross(l.From, l.To) {
				if allowed, listed := map[Cause][]string{Cut: {"n3>n4", "n4>n5", "n5>n4"}, Delay: {"n1>n2"}}[h.Cause]; listed {
					require.Contains(t, allowed, link)
				}
			}
		}
	})
	for _, step := range []int{0, 2, 3, 4, 6, 8, 10, 12} {
		require.True(t, steps[step], "step %d is never named", step)
	}
	require.Zero(t, causes[Unknown])
	require.Positive(t, causes[CatchUp])
	require.Positive(t, causes[Parent])
}

// The engine's count and the explanation's come about in different ways.
func TestTheVotersOfEveryConfirmationFollowFromItsBlocks(t *testing.T) {
	run := play(t, plantest.New(t, everyFault+"  - {at: 3500ms, nested_spend: {nodes: [n1, n5], depth: 4}}"))
	x := newExplainer(run.trace, run.result)
	require.Greater(t, len(x.Spends), 4, "some votes must come through ancestors")
	for _, tx := range x.Transactions {
		b := newBallot(x.Trace, tx)
		for _, c := range tx.Confirmations {
			for _, voter := range x.Identities {
				stances := b.stances[voter.Name]
				last := x.newest(stances, moment{c.Host, c.At, c.Position})
				require.Equal(t, slices.Contains(x.Voters(c), voter.Name), last >= 0 && stances[last].rival == nil, "%s at %s, %v s", voter.Name, c.Host, c.At)
			}
		}
	}
}

func TestFaultsThatHeldNothingUpAreNotBlamed(t *testing.T) {
	run := play(t, plantest.New(t, fourNodes, "topology={kind: ring}", "links={delay: 50ms, bandwidth: 100mbit}",
		"timeline=[{at: 0s, link: {from: n1, to: n2, bandwidth: 10mbit}}, {at: 0s, link: {from: n2, to: n3, loss: 0.0001%}}, {at: 0s, skew: {nodes: n1, by: 1s}}]"))
	causes := probe(t, run, 500, func(_ *trace.Block, _ moment, h Hold) { require.False(t, h.Cause.fault(), "%+v", h) })
	require.Positive(t, causes[InFlight])
}

func TestAnOutageBehindAPartitionIsNotBlamed(t *testing.T) {
	run := play(t, plantest.New(t, fourNodes, "timeline=[{at: 0s, partition: [[n1]]}, {at: 1s, double_spend: [n1, n2]}, {at: 2500ms, kill: n4}]"))
	u := run.explain(t, Question{Transaction: "B", Node: "n1"}).Unconfirmed[0]
	require.Equal(t, Held, reasons(u)["n4"])
	for _, m := range u.Missing {
		holds := mattered(m.Where.Holds)
		require.Len(t, holds, 1)
		require.Equal(t, Partition, holds[0].Cause)
	}
}

func TestSpamWaitsInTheScheduler(t *testing.T) {
	if testing.Short() {
		t.Skip("plays thousands of blocks")
	}
	causes := probe(t, play(t, plantest.Shipped(t, "spam", "nodes.count=3", "duration=4s", "grace=0s", "protocol.capacity=200")), 500, func(*trace.Block, moment, Hold) {})
	require.Positive(t, causes[Scheduler])
	require.Positive(t, causes[Dropped])
	require.Zero(t, causes[Unknown])
}

func TestNameList(t *testing.T) {
	require.Equal(t, "a1, n1, n2, n9-n11", nameList([]string{"n10", "n2", "n9", "a1", "n11", "n1", "n2"}))
	require.Equal(t, "n1, n3, n5, n7, n9, n11, n13, n15 and 3 more", nameList(nodes(1, 1, 3, 3, 5, 5, 7, 7, 9, 9, 11, 11, 13, 13, 15, 15, 17, 19)))
}
