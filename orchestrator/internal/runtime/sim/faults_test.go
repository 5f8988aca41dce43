package sim

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

// logged plays a scenario, and returns each node's events from the run's log.
func logged(t *testing.T, yaml string, settings ...string) (*result.Result, map[string][]*event.Event) {
	t.Helper()
	dir := t.TempDir()
	r := play(t, started(t, plantest.New(t, yaml, settings...)), player.Options{OutDir: dir})
	events := map[string][]*event.Event{}
	for line, err := range report.ReadEvents(dir) {
		require.NoError(t, err)
		if line.Event != nil {
			events[line.Node] = append(events[line.Node], line.Event)
		}
	}
	return r, events
}

func TestLateJoinerAndRollingRestart(t *testing.T) {
	r, events := logged(t, `
duration: 12s
nodes: {count: 5}
protocol: {rate: 30, horizon: 2s}
timeline:
  - {at: 1s, rolling_restart: {every: 1s, down: 500ms}}
  - {at: 8s, join: n5}`)
	for i, node := range r.Nodes {
		var starts []time.Duration
		for _, e := range events[node.Name] {
			if e.Kind == event.Started {
				starts = append(starts, max(e.Time.Sub(r.Origin), 0))
			}
		}
		want := []time.Duration{0, time.Duration(i)*time.Second + 1500*time.Millisecond}
		if node.Name == "n5" {
			want = []time.Duration{8 * time.Second}
		}
		require.Equal(t, want, starts, node.Name)
		require.Equal(t, r.Transactions.Accepted, node.ConfirmedTransactions)
	}
}

func TestSkewLeavesMeasurementsInTrueTime(t *testing.T) {
	const network = "duration: 8s\nnodes: {count: 5}\nprotocol: {rate: 50}\n"
	right, _ := logged(t, network)
	wrong, events := logged(t, network+`
timeline:
  - {at: 1s, skew: {nodes: [n1, n2], by: -1h}}
  - {at: 1s, skew: {nodes: n3, by: 1h}}
  - {at: 4s, skew: {nodes: n3, by: 2s}}`)
	// Different timestamps give different block IDs, and so slightly different tips.
	require.Equal(t, right.Blocks, wrong.Blocks)
	require.Equal(t, right.Latency.Block.Count, wrong.Latency.Block.Count)
	require.InEpsilon(t, right.Latency.Block.Mean, wrong.Latency.Block.Mean, 0.05)
	require.InEpsilon(t, right.Latency.Transaction.Mean, wrong.Latency.Transaction.Mean, 0.05)
	require.InEpsilon(t, *right.Estimates.Tips.Measured, *wrong.Estimates.Tips.Measured, 0.05)
	var skews []time.Duration
	for _, e := range events["n3"] {
		if e.Kind == event.BlockIssued {
			skews = append(skews, e.Block.IssuedAt.Sub(e.Time))
		}
	}
	require.Equal(t, []time.Duration{0, time.Hour, 2 * time.Second}, slices.Compact(skews))
}

func TestSkewedClocksAndTheBeacon(t *testing.T) {
	r, _ := logged(t, `
duration: 12s
nodes: {count: 4}
protocol: {rate: 20, srrs: true, epoch: 2s}
timeline: [{skew: {nodes: n1, by: 1500ms}}, {skew: {nodes: n2, by: -5s}}]`)
	ahead, behind := r.Nodes[0].Beacon, r.Nodes[1].Beacon
	require.Zero(t, ahead.Coins, "its wait for each value is over before the value exists")
	require.GreaterOrEqual(t, ahead.Fallbacks, 5)
	require.Zero(t, behind.Fallbacks)
	require.GreaterOrEqual(t, behind.Coins, 3)
}

func TestNestedSpendsNestInTheNodes(t *testing.T) {
	for name, c := range map[string]struct {
		depth, conflicts int
		more             string
	}{
		"deep": {60, 60, ""},
		// Neither side knows of the other, so each builds its own line.
		"both sides of a partition": {6, 11, ", {partition: [[n1, n2, n3, n4]]}, {at: 10s, heal: all}"},
	} {
		r, events := logged(t, fmt.Sprintf(`
duration: 20s
topology: {kind: complete}
protocol: {rate: 40}
load: {tps: 2}
timeline: [{at: 1s, nested_spend: {nodes: [n1, n5], depth: %d}}%s]`, c.depth, c.more))
		nest := r.Timeline[slices.IndexFunc(r.Timeline, func(s result.Step) bool { return s.Nest != nil })].Nest
		require.Equal(t, c.depth, nest.Reached, name)
		require.GreaterOrEqual(t, nest.Conflicts, c.conflicts, name)
		require.Len(t, r.Conflicts, nest.Conflicts, name)
		for _, conflict := range r.Conflicts {
			require.Equal(t, conflict.Winner == nil, conflict.Moot, name)
		}

		// Check this from one node's own events, and from the inputs in the signed blocks.
		parents, conflicts := map[string]string{}, map[string]bool{}
		for node, list := range events {
			for _, e := range list {
				if e.Block != nil && e.Block.Transaction != nil {
					parents[e.Block.Transaction.ID().String()] = e.Block.Transaction.Inputs[0].Transaction.String()
				} else if node == "n8" && e.Kind == event.Conflict {
					conflicts[e.ID.String()] = true
				}
			}
		}
		deepest := 0
		for id := range conflicts {
			depth := 0
			for ; id != ""; id = parents[id] {
				if conflicts[id] {
					depth++
				}
			}
			deepest = max(deepest, depth)
		}
		require.Equal(t, c.depth, deepest, name)
	}
}

func TestShallowNestIsReported(t *testing.T) {
	r, _ := logged(t, "duration: 2s\ntimeline: [{at: 1s, nested_spend: {nodes: [n1, n5], depth: 50, every: 400ms}}]")
	require.Equal(t, 3, r.Timeline[0].Nest.Reached)
	require.Contains(t, strings.Join(r.Warnings, "\n"), "reached depth 3 of 50")
}
