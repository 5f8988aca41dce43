// Package resilience tests whole networks, in the simulator, against the ways in
// which earlier Tangle nodes failed.
package resilience

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// play runs a shipped scenario in the simulator. It must pass, with equal ledgers.
func play(t *testing.T, name string, settings ...string) *result.Result {
	t.Helper()
	p := plantest.Shipped(t, name, settings...)
	r, err := testnet.Run(t.Context(), p, testnet.Options{Runtime: testnet.Sim}, player.Options{})
	require.NoError(t, err)
	require.True(t, r.Passed, "%v\n%s", settings, report.Summary(r))
	for _, node := range r.Nodes {
		require.Equal(t, r.Nodes[0].LedgerDigest, node.LedgerDigest)
	}
	return r
}

// The honest nodes are entitled to 180 of the 200 blocks/s. A rate of 190 with 10
// transfers/s uses exactly that share, and a rate of 400 asks for twice as much.
func TestSpamTakesNeitherShareNorTimeFromNodesThatWantAllOfTheirs(t *testing.T) {
	const capacity, seconds = 200, 30
	for _, c := range []struct {
		rate  int
		nodes string
	}{{190, "{count: 8}"}, {400, "{count: 8}"}, {400, "{count: 12, zipf: 0.9}"}} {
		settings := []string{fmt.Sprint("protocol.rate=", c.rate), "nodes=" + c.nodes, fmt.Sprintf("duration=%ds", seconds)}
		spammed, calm := play(t, "spam", settings...), play(t, "spam", append(settings, "adversary.options={factor: 0}")...)
		var weight uint64
		for _, node := range spammed.Nodes {
			weight += node.Weight
		}
		const owed = 0.9 * capacity * seconds
		least := 2.0
		for _, node := range spammed.Nodes {
			least = min(least, float64(node.IssuedBlocks)/(owed*float64(node.Weight)/float64(weight)))
			require.Positive(t, node.Counts.ShedBlocks, "the spam did not reach %s", node.Name)
			require.Less(t, float64(node.Counts.Blocks), 1.05*capacity*spammed.Elapsed, "the cap did not hold")
		}
		kept, with, without := float64(spammed.Blocks.Confirmed)/owed, spammed.Latency, calm.Latency
		t.Logf("%v: %.1f%% of the share, and %.1f%% for the worst node; median %.3f s, and %.3f s without spam",
			settings, 100*kept, 100*least, with.Block.P50, without.Block.P50)
		require.Zero(t, spammed.Blocks.Unconfirmed)
		require.GreaterOrEqual(t, least, 0.9)
		require.LessOrEqual(t, with.Block.P50, 2*without.Block.P50)
		require.LessOrEqual(t, with.Transaction.P50, 2*without.Transaction.P50)
	}
}

func TestLoadJustAboveTheCapCostsLittleLatency(t *testing.T) {
	capped, free := play(t, "over-capacity", "duration=30s"), play(t, "over-capacity", "duration=5s", "protocol.capacity=20000")
	require.InEpsilon(t, 200*30, capped.Blocks.Confirmed, 0.03)
	require.Positive(t, capped.Transactions.Refused)
	require.Less(t, capped.Latency.Block.P99, 1.5*free.Latency.Block.P99)
	for _, node := range capped.Nodes {
		require.Zero(t, node.Counts.ShedBlocks+node.Counts.DroppedBlocks)
	}
}

func TestAPartitionLongerThanTheHorizonHeals(t *testing.T) {
	r := play(t, "beyond-the-horizon")
	require.Len(t, r.Conflicts, 1)
	require.Equal(t, r.Timeline[1].Spends[0].ID, *r.Conflicts[0].Winner)
	require.Equal(t, r.Transactions.Accepted-1, r.Transactions.Confirmed)
	require.Greater(t, r.Latency.Transaction.Max, 4*3.0, "nothing waited for several horizons")
}

func TestDeepDoubleSpendsAreDecidedAndOrphanNothing(t *testing.T) {
	r := play(t, "deep-double-spends")
	require.GreaterOrEqual(t, len(r.Conflicts), 150)
	require.Positive(t, r.Blocks.Unconfirmed, "no tip was left behind")
	require.Zero(t, r.Transactions.Unconfirmed)
	for _, node := range r.Nodes {
		require.Zero(t, node.Counts.InvalidBlocks)
	}
}
