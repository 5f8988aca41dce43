package htmlreport

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

func spanEnds(r *result.Result) map[string][]float64 {
	ends := map[string][]float64{}
	for _, s := range faultSpans(r) {
		ends[s.Name] = append(ends[s.Name], s.From, s.To)
	}
	return ends
}

func TestSpansComeFromRecordsAndNotFromText(t *testing.T) {
	r := &result.Result{
		Elapsed: 20, InitialState: &timeline.Summary{Absent: 1},
		Timeline: []result.Step{
			{Action: timeline.Partition, Started: 1, After: &timeline.Summary{Absent: 1, Partitioned: true}},
			{Action: timeline.Join, Started: 2, After: &timeline.Summary{Partitioned: true}},
			{Action: timeline.Heal, Started: 4, After: &timeline.Summary{}},
			{Action: result.AdversaryNote, Detail: "cuts group X off", Started: 8},
			{Action: timeline.Restart, Started: 9, Restarted: 1, After: &timeline.Summary{}},
		},
		Adversary: &result.Adversary{Cuts: []result.Cut{{From: 3, Until: new(5.0), Split: true}, {From: 5, Until: new(6.0)}, {From: 10, Merged: true}}},
	}
	require.Equal(t, map[string][]float64{
		"nodes down": {0, 2}, "network split": {1, 5}, "adversary cuts links": {5, 6}, "restart or wipe": {9, 9},
		"adversary cuts links on and off": {10, 20},
	}, spanEnds(r))
}

// readProse stores steps as the first release did, one each second, and reads them back.
func readProse(t *testing.T, steps ...string) *result.Result {
	r := &result.Result{Format: result.Format, Version: result.Version, Elapsed: 20}
	for i, text := range steps {
		action, detail, _ := strings.Cut(text, " ")
		r.Timeline = append(r.Timeline, result.Step{Action: timeline.Action(action), Detail: detail, Started: float64(i)})
	}
	dir := t.TempDir()
	_, err := report.Create(dir, nil, r)
	require.NoError(t, err)
	r, err = report.Read(dir)
	require.NoError(t, err)
	return r
}

func TestSpansOfAResultWithoutRecords(t *testing.T) {
	r := readProse(t, "kill n1 n2", "restart n1", "pause n3", "restart n2", "restart n3", "link", "partition", "heal", "partition")
	require.Equal(t, map[string][]float64{
		"nodes down": {0, 3}, "nodes frozen": {2, 4}, "restart or wipe": {4, 4}, "links changed": {5, 7}, "network split": {6, 7, 8, 20},
	}, spanEnds(r))
}

func TestEachHealEndsOnlyItsOwnFaults(t *testing.T) {
	const cut, heal = "adversary cuts group X off", "adversary heals the links"
	r := readProse(t, "partition", "link", cut, heal, "heal", cut, "heal", heal)
	require.Equal(t, map[string][]float64{"network split": {0, 4, 5, 7}, "links changed": {1, 4}}, spanEnds(r))
}
