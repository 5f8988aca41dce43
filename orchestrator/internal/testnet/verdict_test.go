package testnet

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

// simulate plays a scenario, and returns its stored result, JUnit file and page.
func simulate(t *testing.T, yaml string) (r *result.Result, junit, page string) {
	t.Helper()
	dir := t.TempDir()
	_, err := Run(t.Context(), plantest.New(t, "duration: 8s\n"+yaml), Options{Runtime: Sim}, player.Options{OutDir: dir})
	require.NoError(t, err)
	r, err = report.Read(dir)
	require.NoError(t, err)
	read := func(name string) string {
		data, err := os.ReadFile(filepath.Join(dir, name))
		require.NoError(t, err)
		return string(data)
	}
	return r, read(report.JUnitFile), read(report.PageFile)
}

func TestWithNoNodeRunningLivenessIsNotCheckedAndConfirmationsStillCount(t *testing.T) {
	for _, fault := range []string{"kill", "pause"} {
		yaml := "nodes: {count: 4}\ntimeline: [{at: 1s, kill: n4}, {at: 2s, double_spend: [n1, n2]}, {at: 6s, " + fault + ": [n1, n2, n3]}]\n"
		r, junit, page := simulate(t, yaml)
		require.Equal(t, result.Liveness{Expected: "holds", Reason: "no node was running at the end"}, r.Liveness)
		require.False(t, r.Passed)
		require.Equal(t, result.Unchecked, r.Unexpected()[0].Kind)

		least := min(r.Nodes[0].ConfirmedTransactions, r.Nodes[1].ConfirmedTransactions, r.Nodes[2].ConfirmedTransactions)
		require.Greater(t, least, 40)
		require.InDelta(t, least, r.Transactions.Confirmed, 2, "the node that stopped early does not count")
		require.Greater(t, r.Blocks.Confirmed, r.Blocks.Issued*8/10)
		require.NotNil(t, r.Conflicts[0].Winner)
		require.Contains(t, junit, `<failure message="liveness not checked: no node was running at the end (expected: holds)"`)
		require.Contains(t, page, "Liveness was not checked, because no node was running at the end.")

		r, junit, _ = simulate(t, yaml+"expect: {liveness: any}")
		require.True(t, r.Passed)
		require.Contains(t, junit, `<skipped message="no node was running at the end"`)
	}
}

func TestLivenessIsNotCheckedIfNoNodeCouldTakeTheLoad(t *testing.T) {
	r, _, _ := simulate(t, "nodes: {count: 2}\ntimeline: [{at: 0s, pause: [n1, n2]}, {at: 8s, resume: [n1, n2]}]")
	require.False(t, r.Passed || r.Liveness.Checked || r.Liveness.Holds)
	require.Contains(t, report.Summary(r), "not checked: no transaction had to confirm")
}

func TestAScenarioWithoutTransactionsPassesWithAWarning(t *testing.T) {
	r, _, _ := simulate(t, "nodes: {count: 2}\nload: {tps: 0}")
	require.True(t, r.Passed && r.Liveness.Holds)
	require.Contains(t, report.Summary(r), "there were no transactions, so safety and liveness say nothing")
}

func TestConfirmedTransactionsThatAWipeErasesAreReported(t *testing.T) {
	const cutOff = "nodes: {weights: [8, 1, 1]}\ntimeline:\n- {at: 1s, partition: [[n1]]}\n"
	r, junit, page := simulate(t, cutOff+"- {at: 5s, wipe: n1}\n- {at: 6s, heal: all}")
	require.True(t, r.Passed, report.Summary(r))
	require.Greater(t, r.Transactions.Lost, 5)
	require.LessOrEqual(t, r.Transactions.Lost, r.Transactions.Unconfirmed)
	for _, text := range []string{r.Warnings[len(r.Warnings)-1], report.Summary(r), junit, page} {
		require.Regexp(t, `confirmed transactions were lost: \d+ had been confirmed only by n1 before a wipe`, text)
	}

	r, _, _ = simulate(t, cutOff+"- {at: 5s, kill: n1}\ngrace: 1s")
	require.Zero(t, r.Transactions.Lost)
	require.Greater(t, r.Transactions.PartlyConfirmed, 5)
	require.Contains(t, report.Summary(r), "were confirmed by n1, but by no node that was running at the end")

	r, _, _ = simulate(t, "nodes: {count: 4}\ntimeline: [{at: 5s, wipe: n1}]")
	require.NotContains(t, report.Summary(r), "confirmed transactions", "the other nodes still had all of them")
}
