package htmlreport

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/scenarios"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/sim"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// tracer is a Playback for a folder that has its events.
type tracer func() (*trace.Trace, error)

func (t tracer) Trace() (*trace.Trace, error) { return t() }

func (tracer) Events(yield func(report.Line, error) bool) {
	yield(report.Line{}, errors.ErrUnsupported)
}

// shipped simulates a shipped scenario, and returns its folder and its playback.
func shipped(t *testing.T, name string, sets ...string) (string, Playback) {
	t.Parallel()
	yaml, err := scenarios.Files.ReadFile(name + ".yaml")
	require.NoError(t, err)
	s, err := scenario.Parse(name, yaml, sets)
	require.NoError(t, err)
	p, err := plan.New(s)
	require.NoError(t, err)
	rt, err := sim.Start(p)
	require.NoError(t, err)
	defer rt.Close(t.Context())
	dir := t.TempDir()
	_, err = player.Run(t.Context(), p, rt, player.Options{OutDir: dir})
	require.NoError(t, err)
	run, err := playback.Open(dir)
	require.NoError(t, err)
	return dir, tracer(func() (*trace.Trace, error) { return run.Trace(t.Context(), playback.TraceOptions{}) })
}

func written(t *testing.T, dir string, play Playback) string {
	require.NoError(t, WriteRun(dir, play))
	data, err := os.ReadFile(filepath.Join(dir, report.PageFile))
	require.NoError(t, err)
	return string(data)
}

// titles returns the tooltips of the diagram's parts of one class.
func titles(page, class string) (list []string) {
	for _, m := range regexp.MustCompile(`<g class="`+class+`"[^>]*><title>([^<]*)`).FindAllStringSubmatch(page, -1) {
		list = append(list, strings.ReplaceAll(m[1], "&#39;", "'"))
	}
	return list
}

func TestTheRaceNamesItsCutAndItsDelay(t *testing.T) {
	dir, play := shipped(t, "honest-race")
	page := written(t, dir, play)
	inOrder(t, page, "How safety broke</h2>", "What held the deciding votes up:", "the cut", "n3 -> n2", "the delay of 1 s", "n3 -> n1", "<svg",
		"Links are changed.", "What kept the votes apart.", "the delay of 1 s", `id="conflict-1"`, "A link is changed: n3 -> n1 delay=1s")
	assert.Equal(t, []string{"From 0.000 s to 8.000 s: delay 1s: n3 → n1. It mattered.", "From 0.000 s to 8.000 s: cut: n2 ↔ n3. It mattered."},
		titles(page, "fault mattered"))
	assert.Equal(t, []string{"From 0.000 s to 8.000 s: delay 300ms: n2 → n1."}, titles(page, "fault"))
	assert.Contains(t, titles(page, "vote s1"), "n2 (33.3%) votes for B at 1.000 s. It reaches n1 at 1.300 s.")
	require.Len(t, titles(page, "held"), 1)
	assert.Contains(t, titles(page, "held")[0], "The vote of n3 for A has not reached it")
	assert.NotContains(t, page, "are missing")

	breach, err := ReadBreach(dir, play)
	require.NoError(t, err)
	assert.Contains(t, page, string(breach.Diagrams[0].Figure))
	assert.Zero(t, breach.Conflict, "another page has no conflict to link to")
}

func TestStaleVotesAndThePartitionThatHidTheirSuccessors(t *testing.T) {
	if testing.Short() {
		t.Skip("plays 21 nodes twice")
	}
	dir, play := shipped(t, "zero-weight", "grace=2s")
	traced := written(t, dir, play)
	assert.Equal(t, []string{"From 4.000 s to 12.000 s: partition: n2–n6 and n15–n21 | all others. It mattered."}, titles(traced, "fault mattered"))
	assert.Len(t, titles(traced, "fault"), 1, "a partition's cuts are not drawn again as links")
	assert.Len(t, titles(traced, "held"), 5)

	// The events alone give the same votes, but not their ways.
	untraced := written(t, dir, tracer(func() (*trace.Trace, error) { return nil, errors.New("the recording is cut short") }))
	inOrder(t, untraced, "<svg", "arrival unknown", "are missing: the recording is cut short")
	assert.Empty(t, titles(untraced, "held"))
	for _, page := range []string{traced, untraced} {
		stale := titles(page, "vote s0 stale")
		require.Len(t, stale, 5)
		for i, title := range stale {
			assert.Contains(t, title, fmt.Sprintf("It is stale: n%d changes", i+2))
		}
		assert.Len(t, titles(page, "vote s0"), 9)
		assert.Len(t, titles(page, "vote s1"), 14)
		inOrder(t, page, "with 66.7% (23.8% stale)")
	}
}

func TestTheAdversarysCutIsDrawnAsAPartition(t *testing.T) {
	dir, play := shipped(t, "safety-split", "duration=5s", "grace=0s")
	page := written(t, dir, play)
	require.Len(t, titles(page, "fault mattered"), 1)
	assert.Regexp(t, `^From 2.000 s to [\d.]+ s: adversary's cut: n[^|]+ \| n[^|]+\. It mattered\.$`, titles(page, "fault mattered")[0])
	inOrder(t, page, "† a1", "A partition runs between these rows")
}

func TestFaultsOfLinksAndHostsAreNamed(t *testing.T) {
	dir, play := shipped(t, "honest-race", "duration=3s", "grace=0s", `timeline=[
		{at: 0s, link: {from: n2, to: n3, both: true, cut: true}}, {at: 0s, link: {from: n3, to: n1, delay: 1s}},
		{at: 0s, link: {from: n2, to: n1, delay: 300ms}}, {at: 1s, double_spend: [n1, n2]}, {at: 1.5s, heal: all},
		{at: 1.6s, link: {from: n1, to: n2, flap: 100ms}}, {at: 1.7s, pause: n3}, {at: 1.8s, resume: n3},
		{at: 2.05s, heal: all}, {at: 2.1s, wipe: n2}, {at: 2.5s, kill: [n1, n3]}]`)
	assert.Subset(t, titles(written(t, dir, play), "fault"), []string{
		"From 1.600 s to 2.050 s: flapping: n1 → n2.", "From 1.700 s to 1.800 s: paused: n3.",
		"From 2.100 s to 2.100 s: wiped: n2.", "From 2.500 s to 3.000 s: down: n1 and n3.",
	})
	assert.Subset(t, titles(written(t, dir, nil), "fault"), []string{
		"From 0.000 s to 1.500 s: link step: n3 -&gt; n1 delay=1s.", "From 1.700 s to 1.800 s: paused: n3.", "From 2.500 s to 3.000 s: down: n1 and n3.",
	})
}

func TestAVoteLeavesOnlyOnceItsLinkIsOpen(t *testing.T) {
	dir, play := shipped(t, "safety-split", "duration=5s", "grace=0s")
	r, err := report.Read(dir)
	require.NoError(t, err)
	traced, e, err := explainViolations(dir, r, play)
	require.NoError(t, err)
	sent, afterTheCut := departures(traced, e.Confirmations), 0
	for crossing, at := range sent {
		assert.False(t, traced.Link(crossing.From, crossing.To).At(at).Cut, "%v at %v", crossing, at)
		if traced.Link(crossing.From, crossing.To).At(at - 0.001).Cut {
			afterTheCut++
		}
	}
	assert.NotZero(t, afterTheCut)
}

func TestARunWithoutAViolationIsNotPlayedBack(t *testing.T) {
	f := newFixture(t).attack()
	f.result.Safety = result.Safety{Holds: true}
	page := written(t, f.save(someRows), tracer(func() (*trace.Trace, error) {
		t.Error("it was played back")
		return nil, errors.ErrUnsupported
	}))
	assert.NotContains(t, page, "<script")
}

func TestManyViolationsGetFewDiagrams(t *testing.T) {
	f := newFixture(t).attack()
	r := f.result
	for range 40 {
		c, v := r.Conflicts[0], r.Safety.Violations[0]
		c.Output.Index += uint16(len(r.Conflicts))
		v.Output = c.Output
		r.Conflicts, r.Safety.Violations = append(r.Conflicts, c), append(r.Safety.Violations, v)
	}
	page := f.page(f.save(someRows))
	assert.Equal(t, maxDiagrams, strings.Count(page, `<figure class="spacetime">`))
	inOrder(t, page, "Violations without a diagram: 38.", "<details><summary>Conflict 2: ")
}

func TestAWipeEmptiesANodesView(t *testing.T) {
	f := newFixture(t).attack()
	add := func(seconds float64, e event.Event) {
		e.Time = at(seconds)
		f.lines = append(f.lines, report.Line{Node: "n1", Event: &e})
	}
	add(3, event.Event{Kind: event.Conflict, ID: f.x.ID()})
	add(4, event.Event{Kind: event.Opinion, ID: f.x.ID(), Liked: true})
	add(7, event.Event{Kind: event.Started}) // a restart, which loses nothing
	add(7, event.Event{Kind: event.Opinion, ID: f.x.ID()})
	add(9, event.Event{Kind: event.Started})
	f.result.Timeline = append(f.result.Timeline,
		result.Step{Action: timeline.Kill, Nodes: []string{"n1"}, Started: 6},
		result.Step{Action: timeline.Restart, Nodes: []string{"n1"}, Started: 7},
		result.Step{Action: timeline.Wipe, Nodes: []string{"n1"}, Started: 8})
	var data struct{ Nodes []map[string]json.RawMessage }
	text := regexp.MustCompile(`(?s)application/json">(.*?)</script>`).FindStringSubmatch(f.page(f.save("")))[1]
	require.NoError(t, json.Unmarshal([]byte(text), &data))
	n1 := data.Nodes[0]
	assert.JSONEq(t, `[4e6, 0, 3e6, -2, 2e6, -1]`, string(n1["opinion"]))
	assert.JSONEq(t, `[[3e6, 0, 6e6, -1], []]`, string(n1["weights"]))
	assert.JSONEq(t, `[[2.5e6, 1, 6.5e6, -1], []]`, string(n1["confirmed"]))
	assert.JSONEq(t, `[{"from": 6e6, "to": 7e6, "label": "down"}]`, string(n1["stops"]))
}

func TestARangeHoldsOneKindOfName(t *testing.T) {
	table := &nodeTable{names: strings.Fields("n8 n9 n10 a1 a2 t1"), honest: 6}
	assert.Equal(t, "n8–n10, a1, a2 and t1", table.list([]int{0, 1, 2, 3, 4, 5}, shortList))
}

func TestWhatFailedComesFirst(t *testing.T) {
	f := newFixture(t).attack()
	f.result.Liveness = result.Liveness{Checked: true, Unconfirmed: 1, Examples: []string{"one never confirmed"}}
	f.result.Problems = []result.Problem{{Kind: result.MachineFailed, Message: "no disk"}, {Kind: result.StreamGap, Message: "a gap"}}
	page := f.page(f.save(someRows))
	var sections, listed []string
	for _, m := range regexp.MustCompile(`<section id="(\w+)"`).FindAllStringSubmatch(page, -1) {
		sections = append(sections, m[1])
	}
	for _, m := range regexp.MustCompile(`<li><a href="#(\w+)"`).FindAllStringSubmatch(page, -1) {
		listed = append(listed, m[1])
	}
	assert.Equal(t, strings.Fields("breach violations liveness integrity machine conflicts latency distribution nodes repeat terms"), sections)
	assert.Equal(t, sections, listed)
	inOrder(t, page, "✕ How liveness broke", `id="liveness"`, "one never confirmed", `id="integrity"`, "a gap", `id="machine"`, "no disk")
}

func TestACertifiedViolationIsToldByItsLocks(t *testing.T) {
	dir, play := shipped(t, "twins", "protocol.confirmation=certified", "protocol.rate=20", "load.tps=0")
	for _, page := range []string{written(t, dir, play), written(t, dir, nil)} {
		for _, want := range []string{"rule certified", "With the locks of", "A counted lock", "locks A in round 0", "backs of A", "Proven by signed blocks", "backed both"} {
			require.Contains(t, page, want)
		}
		for _, wrong := range []string{"has seen the votes", "A vote can be changed", "Votes move", "Approval Weight (%)"} {
			require.NotContains(t, page, wrong)
		}
	}
}
