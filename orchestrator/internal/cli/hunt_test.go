package cli

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/huntreport"
)

const (
	// With half of the weight, an adversary needs only to show each spend to one of two nodes.
	easyHunt = "hunt two.yaml --weight 0.5 "
	twoNodes = "nodes: {count: 2}\nprotocol: {rate: 10}\n"
)

func readHunt(t *testing.T, dir string) *huntreport.Result {
	t.Helper()
	r, err := huntreport.Read(dir)
	require.NoError(t, err)
	return r
}

func requireExit(t *testing.T, want int, line string) (stdout string) {
	t.Helper()
	code, stdout, stderr := execute(t.Context(), line)
	require.Equal(t, want, code, "%s\n%s%s", line, stdout, stderr)
	return stdout
}

func TestHuntRefusesBadFlags(t *testing.T) {
	sandbox(t)
	write(t, "mine.txt", "keep")
	for flags, want := range map[string]string{
		"--goal fun":                            "safety or liveness",
		"--goal=":                               "safety or liveness",
		"--powers=":                             "one or more of delay",
		"--powers delay,magic":                  `"magic"`,
		"--minimize cost":                       "weight, outage or steps",
		"--minimise=":                           "weight, outage or steps",
		"--weight much":                         "not a share",
		"--weight 30":                           "below 1",
		"--weight 0.2 --powers delay":           "needs the power byzantine",
		"--weight 0 --powers byzantine":         "takes away the power byzantine",
		"--weight 0 --minimise weight":          "no weight to minimise",
		"--max-delay 5":                         "with its unit",
		"--max-delay -1s":                       "out of range",
		"--max-delay 1s --powers crash":         "needs the power delay",
		"--max-delay 0 --max-partitions 0":      "no power",
		"--max-partitions 0 --powers partition": "takes away the power partition",
		"--max-partitions -1":                   "negative",
		"--hold 5s":                             "--goal liveness",
		"--runs 0":                              "from 1 to",
		"--runs -1":                             "out of range",
		"--budget 0":                            "a time such as",
		"--jobs 0":                              "from 1 to",
		"--set nodes.count=1":                   "two honest nodes",
		"--set nodes.cuont=3":                   "count",
		"--out .":                               "new or empty",
	} {
		code, stdout, stderr := execute(t.Context(), "hunt default "+flags)
		require.Equal(t, exitBadInput, code, flags)
		require.Contains(t, stderr, want, flags)
		require.Empty(t, stdout, flags)
	}
	left, err := filepath.Glob("*")
	require.NoError(t, err)
	require.Equal(t, []string{"mine.txt"}, left)
}

func TestAHuntThatFindsNothingSaysHowNearItCame(t *testing.T) {
	sandbox(t)
	write(t, "whale.yaml", "name: <b>whale\nnodes: {weights: [8, 1, 1]}\nprotocol: {rate: 10}\n")
	summary := requireExit(t, exitOK, "hunt whale.yaml --goal SAFETY --max-partitions 0 --runs 2 --out none")
	require.Contains(t, summary, "does not show that there is none")
	require.Contains(t, summary, "nearest miss")
	require.NotRegexp(t, `(?i)\bsafe\b`, summary)
	require.NoFileExists(t, "none/attack.yaml")

	r := readHunt(t, "none")
	require.False(t, r.Found)
	require.Nil(t, r.Weight)
	require.Equal(t, 2, r.Runs)
	require.Equal(t, max(r.History[0].Nearness, r.History[1].Nearness), r.Closest)
	require.Less(t, r.Closest, 1.0)
	require.Len(t, r.Search.Powers, 1, "a bound of zero takes its power away")

	page := contents(t, "none/report.html")
	require.Contains(t, page, "The nearest miss")
	require.NotContains(t, page, "<b>whale")
	require.NoError(t, os.Remove("none/report.html"))
	requireExit(t, exitOK, "report none")
	require.Equal(t, page, contents(t, "none/report.html"))
}

func TestAHuntsAttackRepeatsAndCanBeStudied(t *testing.T) {
	if testing.Short() {
		t.Skip("it hunts twice")
	}
	sandbox(t)
	write(t, "two.yaml", twoNodes)
	printed := requireExit(t, exitNotMet, easyHunt+"--runs 50 --seed 3 --jobs 1 --json --out one")
	require.Equal(t, contents(t, "one/hunt.json"), printed)
	require.Contains(t, requireExit(t, exitNotMet, easyHunt+"--jobs 3 --seed 3 --runs 50 --out three"), "tanglenet why three/runs/attack")

	one, three := readHunt(t, "one"), readHunt(t, "three")
	one.Elapsed = three.Elapsed
	require.Equal(t, one, three)
	require.True(t, one.Found)
	require.Positive(t, *one.Weight)
	require.LessOrEqual(t, *one.Weight, 0.5)
	attack := contents(t, "one/attack.yaml")
	require.Equal(t, attack, contents(t, "three/attack.yaml"))
	require.Contains(t, attack, "tanglenet hunt two.yaml --runs 50 --seed 3 --weight 0.5\n")
	require.Contains(t, attack, "of 10 others")
	require.NotContains(t, attack, "srrs")

	require.NoError(t, os.Remove("two.yaml"))
	require.Contains(t, requireExit(t, exitOK, "run one/attack.yaml --runtime sim --out again"), "BROKEN")
	require.Contains(t, requireExit(t, exitOK, "why one/runs/attack"), "Safety broke")
	requireExit(t, exitOK, "verify one/runs/attack")
	requireExit(t, exitOK, "inspect one/runs/attack n1 --at 0s")
	require.Contains(t, contents(t, "one/report.html"), "How safety broke")
}

func TestAHuntTellsHowAConflictStayedOpen(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many runs")
	}
	sandbox(t)
	write(t, "two.yaml", twoNodes)
	summary := requireExit(t, exitNotMet, easyHunt+"--goal liveness --hold 2s --max-partitions 0 --runs 500 --out held")
	require.Contains(t, summary, "holds a conflict open for 2 s")
	require.Contains(t, contents(t, "held/attack.yaml"), "liveness: broken")
	require.Contains(t, contents(t, "held/report.html"), "Undecided: none was confirmed")
	require.Contains(t, requireExit(t, exitOK, "why held/runs/attack"), "liveness broke")
}

// watcher calls a function when a text is written.
type watcher struct {
	text string
	then func()
}

func (w watcher) Write(p []byte) (int, error) {
	if strings.Contains(string(p), w.text) {
		w.then()
	}
	return len(p), nil
}

func TestAnInterruptedOrKilledHuntKeepsItsAttack(t *testing.T) {
	sandbox(t)
	write(t, "two.yaml", twoNodes)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	var summary strings.Builder
	code := Execute(ctx, strings.Fields(easyHunt+"--minimise weight --runs 1000 --out stopped"), &summary, watcher{"broke safety", func() {
		// A kill at this moment would leave what the folder holds now.
		require.NoError(t, os.CopyFS("killed", os.DirFS("stopped")))
		interrupt()
	}})
	require.Equal(t, exitInterrupted, code)
	require.Contains(t, summary.String(), "INTERRUPTED")
	requireExit(t, exitOK, "report killed")

	for dir, status := range map[string]result.Status{"stopped": result.Interrupted, "killed": result.Running} {
		r := readHunt(t, dir)
		require.Equal(t, status, r.Status)
		require.True(t, r.Found)
		require.Contains(t, contents(t, dir+"/attack.yaml"), "has not been tried on others")
		require.Contains(t, contents(t, dir+"/report.html"), "How safety broke")
		requireExit(t, exitOK, "verify "+dir+"/runs/attack")
	}
}
