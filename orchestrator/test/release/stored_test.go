package release

import (
	"compress/gzip"
	"encoding/csv"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries/releasetest"
)

// opening returns a user of this tree's programs, in an unpacked fixture.
func opening(t *testing.T, fixture string) user {
	return current(t).in(t, releasetest.Unpack(t, fixture))
}

func TestStoredEvidenceVerifies(t *testing.T) {
	u := opening(t, "runs")
	verdict := u.json(0, "verify runs/attack")
	require.Equal(t, true, verdict["verified"])
	require.Equal(t, "n2", at(verdict, "violations", 0, "sides", 0, "node"))
	require.Len(t, at(verdict, "violations", 0, "sides", 1, "votes"), 5)
	requireKept(t, decode[any](t, u.read("runs/verify.json")), verdict, "verify --json")
}

func TestStoredRunsGetTheirReports(t *testing.T) {
	u := opening(t, "runs")
	// The release recorded the adversary's cut only as a sentence in the timeline.
	attack := u.rebuild("runs/attack")
	for _, shown := range []string{"23006c3a", "af7737ff", "network split"} {
		require.Contains(t, attack, shown)
	}
	steps := u.rebuild("runs/every-key")
	for _, band := range []string{"network split", "links changed", "nodes down", "nodes frozen", "clock set", "double spend"} {
		require.Contains(t, steps, band)
	}
}

// TestStoredScenariosMeanTheSame plays a folder's scenario again. The engine has changed,
// so the times differ, but the network, the steps and the verdicts must not.
func TestStoredScenariosMeanTheSame(t *testing.T) {
	needSameRounding(t)
	u := opening(t, "runs")
	for scenario, stored := range map[string]string{
		"runs/attack/scenario.yaml":    "runs/attack",
		"runs/every-key/scenario.yaml": "runs/every-key",
		"every-key.yaml":               "runs/every-key",
	} {
		t.Run(scenario, func(t *testing.T) {
			u := u.in(t, u.dir)
			if scenario == "every-key.yaml" {
				written, err := os.ReadFile("testdata/every-key.yaml")
				require.NoError(t, err)
				require.NoError(t, os.WriteFile(u.path(scenario), written, 0o644))
			}
			want, got := decode[object](t, u.read(stored+"/result.json")), u.json(0, "run "+scenario+" --runtime sim --out again")
			for _, key := range []string{"scenario", "seed", "duration_s", "status", "passed", "problems", "liveness", "timeline"} {
				requireKept(t, want[key], at(got, key), key)
			}
			require.Equal(t, at(want, "safety", "holds"), at(got, "safety", "holds"))
			for i := range want["nodes"].([]any) {
				for _, key := range []string{"name", "weight", "state", "ledger_digest"} {
					require.Equal(t, at(want, "nodes", i, key), at(got, "nodes", i, key), key)
				}
			}
			requireKept(t, u.events(stored)[0], u.events("again")[0], "the event log's header, with the network")
			require.Equal(t, u.table(stored + "/confirmations.csv")[0], u.table("again/confirmations.csv")[0])
		})
	}
	u.run(0, "run runs/every-key/scenario.yaml --runtime sim --out again")
	require.InDelta(t, 0, at(u.json(0, "compare runs/every-key again"), "cells", 0, "rows", 0, "change"), 0.05)
}

func TestStoredSweepsOpen(t *testing.T) {
	u := opening(t, "sweeps")
	cells, runs := u.table("sweeps/before/cells.csv"), u.table("sweeps/before/runs.csv")
	require.Len(t, runs, 6)
	require.NoError(t, os.Remove(u.path("sweeps/before/cells.csv")))
	require.NoError(t, os.Remove(u.path("sweeps/before/runs.csv")))
	require.Contains(t, u.rebuild("sweeps/before"), "0.217")
	requireKept(t, cells, u.table("sweeps/before/cells.csv"), "cells.csv")
	requireKept(t, runs, u.table("sweeps/before/runs.csv"), "runs.csv")

	comparison := u.json(1, "compare sweeps/before sweeps/after --allow links.delay")
	require.Subset(t, at(comparison, "cells", 0, "rows", 0), object{"item": "block", "figure": "p50", "verdict": "worse"})
	require.InDelta(t, 1.244, at(comparison, "cells", 0, "rows", 0, "change"), 0.001)

	t.Run("and repeat", func(t *testing.T) {
		needSameRounding(t)
		u := u.in(t, u.dir)
		requireKept(t, decode[any](t, u.read("sweeps/compare.json")), comparison, "compare --json")
		stored := decode[object](t, u.read("sweeps/before/sweep.json"))
		var command []string
		for _, word := range stored["command"].([]any)[1:] {
			command = append(command, word.(string))
		}
		requireKept(t, stored, u.json(0, strings.Join(command, " ")+" --out again"), "sweep.json")
	})
}

// TestAStoredCampaignOpens has a run that failed through a planted bug, which this tree lacks.
func TestAStoredCampaignOpens(t *testing.T) {
	u := opening(t, "campaign")
	page := u.rebuild("campaign")
	require.Contains(t, page, "2 of 3")
	require.Contains(t, page, "tanglenet chaos --seed 39 --runs 1")
	require.Contains(t, u.rebuild("campaign/runs/39"), "2e94448393bbedda")

	require.Subset(t, u.json(0, "run campaign/runs/39/scenario.yaml --runtime sim --out again"), object{"passed": true, "problems": []any{}})
	stdout, stderr := u.exec(1, "tanglenet", "shrink", "campaign/runs/39", "--out", "shrunk")
	require.Contains(t, stdout+stderr, "digest_mismatch", "shrink looks for the stored failure, and does not find it")
}

func TestTheStateOfAKilledTestnetOpens(t *testing.T) {
	u := opening(t, "home")
	requireKept(t, []any{object{"name": "stored", "phase": "ended"}}, decode[any](t, u.run(0, "list --json")), "list")
	_, stderr := u.exec(3, "tanglenet", "status", "--name", "stored")
	require.Contains(t, stderr, u.path("home/testnets/stored/keeper.log"))
	require.Equal(t, true, u.json(0, "validate home/testnets/stored/run/scenario.yaml")["valid"])
	require.Equal(t, []any{"stored"}, u.json(0, "down --name stored --only")["removed"])
	require.NoDirExists(t, u.path("home/testnets/stored"))
	require.NoFileExists(t, u.path("home/targets/stored.json"))
}

func (u user) events(folder string) (lines []any) {
	zipped, err := gzip.NewReader(strings.NewReader(u.read(folder + "/events.jsonl.gz")))
	require.NoError(u.t, err)
	text, err := io.ReadAll(zipped)
	require.NoError(u.t, err)
	for line := range strings.Lines(string(text)) {
		lines = append(lines, decode[any](u.t, line))
	}
	return lines
}

// table returns the rows of a CSV file, each as an object with the header's names.
func (u user) table(name string) (rows []any) {
	records, err := csv.NewReader(strings.NewReader(u.read(name))).ReadAll()
	require.NoError(u.t, err)
	for _, record := range records[1:] {
		row := object{}
		for i, column := range records[0] {
			row[column] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}
