package cli

import (
	"crypto/sha256"
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/sweep"
)

const tinyScenario = "description: Three quiet nodes.\nduration: 2s\nnodes: {count: 3}\n"

// succeed runs a command that must exit 0.
func succeed(t *testing.T, line string) (stdout, stderr string) {
	t.Helper()
	code, stdout, stderr := execute(t.Context(), line)
	require.Zero(t, code, "%s\n%s%s", line, stdout, stderr)
	return stdout, stderr
}

func readText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

func readResult(t *testing.T, dir string) (r result.Result) {
	t.Helper()
	// Not report.Read, which would fill in what the run left out.
	require.NoError(t, report.ReadJSON(dir+"/"+report.ResultFile, "a result", &r))
	return r
}

func TestBrokenSafetyHasOneAccount(t *testing.T) {
	sandbox(t)
	summary, progress := succeed(t, "run safety-split --runtime sim --out attack")
	r, page := readResult(t, "attack"), readText(t, "attack/report.html")
	conflict := r.Conflicts[0]
	require.True(t, conflict.Broken)
	require.Nil(t, conflict.Winner)
	require.Nil(t, conflict.ConsensusSeconds)
	require.ElementsMatch(t, []string{"x", "y"}, conflict.Names)
	require.NotContains(t, summary, "won after")
	require.Contains(t, summary, "no winner")
	require.Contains(t, page, "None won")

	verified, _ := succeed(t, "verify attack")
	for _, side := range r.Safety.Violations[0].Sides {
		require.Equal(t, conflict.Name(side.Spend), side.Name)
		for _, text := range []string{summary, page, verified} {
			require.Contains(t, text, side.Name+" ("+side.Spend.Short()+")")
		}
		// The adversary's notes name the spend that this node confirmed first in the same way.
		note := side.Node + " confirms " + side.Name + " with"
		require.Contains(t, progress, note)
		require.Contains(t, page, note)
	}
}

func TestASweepCountsNoBrokenConflictAsDecided(t *testing.T) {
	sandbox(t)
	succeed(t, "sweep safety-split --out sweep")
	r, err := sweep.Read("sweep")
	require.NoError(t, err)
	require.Equal(t, sweep.Consensus{}, r.Cells[0].Consensus)
	require.Contains(t, readText(t, "sweep/consensus.svg"), "1 unsafe")
}

func TestEachSpendHasItsOwnLetter(t *testing.T) {
	sandbox(t)
	write(t, "two.yaml", "duration: 3s\nnodes: {count: 4}\ntimeline: [{at: 1s, double_spend: [n4, n1]}, {at: 2s, double_spend: [n2, n3]}]")
	summary, progress := succeed(t, "run two.yaml --runtime sim --out run")
	r, page := readResult(t, "run"), readText(t, "run/report.html")
	for i, want := range [][]string{{"A", "B"}, {"C", "D"}} {
		conflict := r.Conflicts[i]
		for k, spend := range r.Timeline[i].Spends {
			require.Equal(t, want[k], spend.Name)
			require.Equal(t, want[k], conflict.Name(spend.ID))
			told := fmt.Sprintf("%s (%s) through %s", want[k], spend.ID.Short(), spend.Node)
			require.Contains(t, progress, told)
			require.Contains(t, page, told)
		}
		won := fmt.Sprintf("%s (%s) won", conflict.Name(*conflict.Winner), conflict.Winner.Short())
		require.Contains(t, summary, won)
		require.Contains(t, page, won)
	}
}

func TestOverridesAreShownBesideTheDescription(t *testing.T) {
	sandbox(t)
	write(t, "tiny.yaml", tinyScenario)
	summary, _ := succeed(t, "run tiny.yaml --runtime sim --out run --seed 5 --set nodes.count=4")
	require.Equal(t, []string{"nodes.count=4"}, readResult(t, "run").Overrides)
	require.Regexp(t, `overrides +nodes.count=4\n`, summary)
	const beside = `<p>Three quiet nodes.</p>\s*<p id="overrides">.*`
	require.Regexp(t, beside+"<code>nodes.count=4</code>", readText(t, "run/report.html"))

	succeed(t, "run run/scenario.yaml --runtime sim --out again")
	require.Equal(t, readText(t, "run/report.html"), readText(t, "again/report.html"))

	succeed(t, "sweep tiny.yaml --out sweep --set links.delay=20ms --vary nodes.count=2,4")
	require.Regexp(t, beside+"links.delay=20ms.*nodes.count=2,4", readText(t, "sweep/report.html"))
	require.Regexp(t, beside+"links.delay=20ms.*nodes.count=4", readText(t, "sweep/runs/2/report.html"))
}

func TestSimulationsSayWhichBuildRan(t *testing.T) {
	sandbox(t)
	write(t, "tiny.yaml", tinyScenario)
	self, err := os.Executable()
	require.NoError(t, err)
	hash := fmt.Sprintf("%x", sha256.Sum256([]byte(readText(t, self))))

	for _, dir := range []string{"a", "b"} {
		succeed(t, "sweep tiny.yaml --seeds 2 --out "+dir)
	}
	r := readResult(t, "a/runs/1")
	require.Len(t, r.Builds, 1)
	require.Equal(t, hash, r.Builds[0].SHA256)
	for _, node := range r.Nodes {
		require.Equal(t, r.Builds[0].Name, node.Build)
	}
	swept, err := sweep.Read("a")
	require.NoError(t, err)
	require.Equal(t, r.Builds, swept.Builds)
	for _, page := range []string{"a/report.html", "a/runs/1/report.html"} {
		require.Contains(t, readText(t, page), hash)
	}
	table, _ := succeed(t, "compare a b")
	require.Contains(t, table, "both sides ran the same build, "+r.Builds[0].String())

	other := readResult(t, "b/runs/2")
	other.Builds[0].SHA256 = "0123456789abcdef"
	require.NoError(t, report.Open("b/runs/2").WriteResult(&other))
	table, _ = succeed(t, "compare a b")
	require.NotContains(t, table, "same build")
	require.Regexp(t, "The nodes of B ran .*sha256 0123456789ab", table)

	if testing.Short() {
		return // a generated scenario may be a long one
	}
	succeed(t, "chaos --seed 1 --runs 1 --out night")
	night, err := campaign.Read("night")
	require.NoError(t, err)
	require.Equal(t, r.Builds, night.Builds)
	require.Contains(t, readText(t, "night/report.html"), hash)
}

func TestNoCommandWritesToAFolderInUse(t *testing.T) {
	sandbox(t)
	succeed(t, "run safety-split --runtime sim --out attack")
	release, err := report.Claim("out")
	require.NoError(t, err)
	defer release()
	for _, line := range []string{"run default --runtime sim", "sweep default", "chaos --runs 1", "shrink attack", "export monitoring"} {
		code, _, stderr := execute(t.Context(), line+" --out out")
		require.Equal(t, exitBadInput, code, line)
		require.Contains(t, stderr, "another command is writing to out", line)
		entries, err := os.ReadDir("out")
		require.NoError(t, err)
		require.Empty(t, entries, line)
	}
}
