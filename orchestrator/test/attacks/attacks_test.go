// Package attacks_test plays the built-in attacks against whole networks in the simulator.
package attacks_test

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/attacks"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// play runs a shipped scenario in the simulator, where it must meet its expectations.
func play(t *testing.T, options player.Options, name string, settings ...string) *result.Result {
	t.Helper()
	p := plantest.Shipped(t, name, settings...)
	r, err := testnet.Run(t.Context(), p, testnet.Options{Runtime: testnet.Sim}, options)
	require.NoError(t, err)
	require.True(t, r.Passed, "%v\n%s", settings, report.Summary(r))
	return r
}

func seeds(t *testing.T, count int, name string, settings ...string) (results []*result.Result) {
	t.Helper()
	for seed := range count {
		results = append(results, play(t, player.Options{}, name, append(settings, fmt.Sprint("seed=", seed+1))...))
	}
	return results
}

func TestEveryStrategyHasAScenarioAndASection(t *testing.T) {
	page, err := os.ReadFile("../../../docs/reference/attacks.md")
	require.NoError(t, err)
	for _, name := range attacks.Names() {
		require.Equal(t, name, plantest.Shipped(t, name).Scenario.Adversary.Strategy)
		require.Contains(t, string(page), "\n## `"+name+"`\n")
	}
}

func TestTwoPartitionsBreakSafetyWithNoAdversary(t *testing.T) {
	for _, srrs := range []string{"false", "true"} {
		for _, r := range seeds(t, 2, "zero-weight", "protocol.srrs="+srrs) {
			require.Len(t, r.Safety.Violations, 1)
			require.True(t, r.Liveness.Holds, "the nodes converge after the fork")
		}
	}
}

func TestSafetySplitBreaksSafetyOnlyWhereTheLemmaAllows(t *testing.T) {
	for _, r := range seeds(t, 5, "safety-split") {
		require.Len(t, r.Safety.Violations, 1)
		for _, side := range r.Safety.Violations[0].Sides {
			require.Contains(t, side.Supporters, "a1")
		}
	}
	holds := []string{"expect.safety=holds", "expect.liveness=holds"}
	for _, r := range seeds(t, 3, "safety-split", append(holds, "nodes.count=9", "adversary.weight=0.1")...) {
		require.Len(t, r.Conflicts, 1, "it did not try")
	}
	// With 30 honest nodes and an adversary of 18%, a group of 18 holds 49.2% and reaches
	// the threshold with the adversary's help. With an adversary of 15% that takes 19
	// nodes, which are a majority.
	many := []string{"nodes.count=30", "topology={degree: 8}", "duration=8s", "grace=5s"}
	seeds(t, 1, "safety-split", append(many, "adversary.weight=0.18")...)
	seeds(t, 1, "safety-split", append(append(many, holds...), "adversary.weight=0.15")...)
	seeds(t, 2, "safety-split", "nodes={weights: [5, 1, 2, 1, 3, 2]}", "adversary.nodes=3")
}

func TestTheCoinEndsEachAttackOnLiveness(t *testing.T) {
	for _, name := range []string{"bait-and-switch-small", "metastability-1", "metastability-2"} {
		for _, r := range seeds(t, 2, name) {
			require.Equal(t, 1, r.Liveness.Undecided, name)
			require.Zero(t, r.Liveness.Unconfirmed, name)
		}
		for _, r := range seeds(t, 2, name, "protocol.srrs=true", "expect.liveness=holds") {
			require.Greater(t, *r.Conflicts[0].ConsensusSeconds, 5.0, "%s ended before any coin could govern it", name)
			require.Equal(t, r.Transactions.Submitted, r.Transactions.Accepted, name)
		}
	}
}

func TestMetastabilityOneMakesThePapersFourNodesConfirmBothSides(t *testing.T) {
	seeds(t, 1, "metastability-1", "nodes.count=4", "protocol.rate=4", "expect.safety=broken", "expect.liveness=any")
	seeds(t, 1, "metastability-1", "nodes.count=4", "protocol.rate=4", "protocol.threshold=0.8")
}

func TestSilenceStopsConfirmationOnlyAboveAThird(t *testing.T) {
	require.Zero(t, seeds(t, 1, "silent")[0].Latency.Block.Count)
	seeds(t, 1, "silent", "adversary.weight=1/3", "expect.liveness=holds")
}

func TestLazyVotesSlowConfirmationAsSilenceDoes(t *testing.T) {
	median := func(settings ...string) float64 {
		return seeds(t, 1, "lazy-tips", append(settings, "duration=10s")...)[0].Latency.Block.P50
	}
	require.Greater(t, median(), 1.2*median("adversary.options={age: 0s}"))
}

func TestEquivocationIsReportedAndDecided(t *testing.T) {
	r := seeds(t, 1, "equivocate")[0]
	require.Len(t, r.Conflicts, 9)
	for _, node := range r.Nodes {
		require.EqualValues(t, 9, node.Counts.Equivocations)
	}
}

func TestWhatNoHonestNodeSawIsNotOwed(t *testing.T) {
	r := seeds(t, 1, "equivocate", "duration=5s", "adversary.nodes=2", "timeline=[{partition: [[a1, a2]]}]")[0]
	require.Len(t, r.Conflicts, 2)
	require.Nil(t, r.Conflicts[0].Winner)
}

func TestSpamLeavesHonestNodesTheirShare(t *testing.T) {
	spammed, calm := seeds(t, 1, "spam")[0], seeds(t, 1, "spam", "adversary.options={factor: 1}")[0]
	require.Greater(t, float64(spammed.Blocks.Confirmed), 0.9*float64(calm.Blocks.Confirmed))
	require.Less(t, spammed.Latency.Block.P50, 2*calm.Latency.Block.P50)
	require.Less(t, spammed.Nodes[0].Counts.Blocks, uint64(1.2*200*spammed.Elapsed), "the cap did not hold")
}

func TestAttacksAreRepeatable(t *testing.T) {
	for _, name := range attacks.Names() {
		var logs [2][]byte
		rule := cmp.Or(plantest.Shipped(t, name).Scenario.Protocol.Confirmation, "approval")
		for i := range logs {
			dir := t.TempDir()
			play(t, player.Options{OutDir: dir}, "default", "duration=4s", "grace=1s", "protocol.epoch=1s", "protocol.capacity=300",
				"adversary={strategy: "+name+", weight: 0.3, nodes: 2}", "expect={safety: any, liveness: any}", "protocol.confirmation="+rule)
			var err error
			logs[i], err = os.ReadFile(filepath.Join(dir, report.EventsFile))
			require.NoError(t, err)
		}
		require.True(t, string(logs[0]) == string(logs[1]), name)
	}
}

func TestWrongOptionsNameTheKeyAndTheFix(t *testing.T) {
	for _, c := range []struct{ strategy, key, value, want string }{
		{"bait", "", "", "adversary.strategy: there is no strategy \"bait\"; use one of bait-and-switch,"},
		{"safety-split", "start", "3", "adversary.options.start: \"3\" is not a value from 0s"},
		{"bait-and-switch", "trigger", "NaN", "adversary.options.trigger"},
		{"safety-split", "start", "1m", "the scenario ends at 1m0s"},
		{"spam", "facter", "2", "no such option; use factor"},
	} {
		_, err := attacks.New(c.strategy, map[string]string{c.key: c.value}, time.Minute)
		require.ErrorContains(t, err, c.want)
	}
}
