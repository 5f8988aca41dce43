package cli

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/inspect"
)

// runWithFaults leaves a simulated run in the folder run.
func runWithFaults(t *testing.T) {
	sandbox(t)
	write(t, "faults.yaml", `
duration: 9s
nodes: {count: 5}
topology: {kind: complete}
protocol: {rate: 20, horizon: 2s}
load: {tps: 2}
timeline:
  - {at: 500ms, partition: [[n1, n2], [n3, n4]]}
  - {at: 600ms, double_spend: [n1, n3]}
  - {at: 1500ms, heal: all}
  - {at: 2s, join: n5}
  - {at: 4s, kill: n2}
  - {at: 4200ms, wipe: n2}
  - {at: 4400ms, restart: n2}
  - {at: 5s, pause: n3}
  - {at: 5500ms, resume: n3}
expect: {liveness: any}`)
	succeed(t, "run faults.yaml --runtime sim --seed 5 --set links.delay=40ms --out run")
}

func inspected(t *testing.T, arguments string) (n inspect.Node) {
	t.Helper()
	stdout, _ := succeed(t, "inspect --json "+arguments)
	require.NoError(t, json.Unmarshal([]byte(stdout), &n))
	return n
}

func TestInspectShowsAConfirmationFromItsVeryMoment(t *testing.T) {
	sandbox(t)
	succeed(t, "run honest-race --runtime sim --out run")
	origin, checked := readResult(t, "run").Origin, 0
	for line, err := range report.ReadEvents("run") {
		require.NoError(t, err)
		if e := line.Event; e != nil && e.Kind == event.TransactionConfirmed && len(e.Supporters) > 0 {
			spend := func(at float64) inspect.Spend {
				for _, s := range inspected(t, fmt.Sprintf("run %s --at %.6f", strings.ToUpper(line.Node), at)).Spends {
					if s.ID == e.ID {
						return s
					}
				}
				return inspect.Spend{}
			}
			at := result.Seconds(e.Time.Sub(origin))
			require.False(t, spend(at-1e-6).Confirmed)
			got := spend(at)
			require.True(t, got.Confirmed)
			require.Equal(t, e.Supporters, got.Supporters)
			require.InDelta(t, float64(len(e.Supporters))/3, got.ApprovalWeight, 1e-9)
			checked++
		}
	}
	require.NotZero(t, checked)
}

func TestInspectSaysWhatANodeIsDoing(t *testing.T) {
	runWithFaults(t)
	for arguments, want := range map[string]string{
		"n1 --at 1.2s":               `(?s)is running.*40.0% +liked, no rival known +n1, n2\n.*Preferred reality: A `,
		"n5 --at 1":                  `^n5 at 1.000 s has not joined yet.\n$`,
		"n2 --at 4.1":                `(?s)has been down since 4.000 s. It is shown as it was.*Peers: none.*B \(`,
		"n2 --at 4300ms":             `It was wiped at 4.200 s. It holds nothing.\n$`,
		"n2 --at 4.4":                `has not synced yet. It was wiped at 4.200 s.\nIt has confirmed 0 of 0 blocks`,
		"n3 --at 5.2":                `has been paused since 5.000 s`,
		"n1":                         `100.0% +liked, confirmed, settled +n1, n2, n3, n4, n5\n`,
		"n5 --at 1 --dot":            `label="n5 at 1.000 s has not joined yet."`,
		"n1 --dot --blocks 3 --at 3": `The newest 3 of \d+ blocks and 2 of 2 conflicts`,
	} {
		stdout, _ := succeed(t, "inspect run "+arguments)
		require.Regexp(t, want, stdout, arguments)
	}
	r, last := readResult(t, "run"), inspected(t, "run n2 --at 2000000h")
	require.Equal(t, r.Elapsed, last.At)
	require.Regexp(t, "there is nothing after", last.Warnings)
	require.Equal(t, r.Nodes[1].LedgerDigest, *last.LedgerDigest)
	require.Len(t, last.Tips, len(inspected(t, "run n2").Tips))
	require.NotEmpty(t, last.Tips)

	for arguments, want := range map[string]string{
		"run":                 "NODE is missing",
		"run n9":              `no node "n9"; name one of n1, n2`,
		"run n1 --at soon":    "such as 4.2s, 4.2 or 1m30s",
		"run n1 --at -1":      "before the run's start",
		"run n1 --blocks 5":   "add --dot",
		"run n1 --dot --json": "do not go together",
		"nowhere n1":          "nowhere is not a folder",
		". n1":                "holds no result.json",
	} {
		code, _, stderr := execute(t.Context(), "inspect "+arguments)
		require.Equal(t, exitBadInput, code, arguments)
		require.Contains(t, stderr, want)
	}
}

// A node that joins hears new blocks before it has caught up on their parents.
func TestInspectListsWhatWaitsForAParent(t *testing.T) {
	sandbox(t)
	write(t, "late.yaml", "duration: 4s\nnodes: {count: 4}\nlinks: {delay: 100ms}\nprotocol: {rate: 50}\nload: {tps: 1}\ntimeline: [{at: 2s, join: n4}]")
	succeed(t, "run late.yaml --runtime sim --out run")
	succeed(t, "export tables run --out tables")
	parents, arrived, solid := map[string][]string{}, map[string]float64{}, map[string]float64{}
	for _, row := range readTable(t, "tables/references.csv") {
		parents[row["block"]] = append(parents[row["block"]], row["parent"])
	}
	var at float64
	for _, row := range readTable(t, "tables/arrivals.csv") {
		if id := row["block"]; row["node"] == "n4" && row["solid_s"] != "" {
			if arrived[id], solid[id] = number(t, row["arrived_s"]), number(t, row["solid_s"]); solid[id] > arrived[id] {
				at = max(at, arrived[id])
			}
		}
	}
	var want, got []string
	for id := range arrived {
		if arrived[id] <= at && at < solid[id] {
			for _, parent := range parents[id] {
				if solid[parent] > at {
					want = append(want, fmt.Sprint(id, parent, arrived[parent] <= at))
				}
			}
		}
	}
	for _, b := range inspected(t, fmt.Sprintf("run n4 --at %.6f", at)).Waiting {
		for _, m := range b.Missing {
			if m.Kind == result.Block {
				got = append(got, fmt.Sprint(b.ID.String(), m.ID.String(), m.Waiting))
			}
		}
	}
	require.NotEmpty(t, want)
	require.ElementsMatch(t, want, got)
}
