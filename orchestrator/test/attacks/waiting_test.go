package attacks_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// script plays a timeline on seven nodes with 10% each and an adversary with 30%. It
// returns the result, and the honest nodes' events.
func script(t *testing.T, steps string) (r *result.Result, events []report.Line) {
	t.Helper()
	dir := t.TempDir()
	r = play(t, player.Options{OutDir: dir}, "scripted", "timeline=["+steps+"]", "duration=4s", "grace=1s", "expect.safety=any")
	for line, err := range report.ReadEvents(dir) {
		require.NoError(t, err)
		if line.Event != nil && line.Node != "a1" {
			events = append(events, line)
		}
	}
	return r, events
}

func plays(r *result.Result, action timeline.Action) (steps []result.Step) {
	for _, step := range r.Timeline {
		if step.Action == action {
			steps = append(steps, step)
		}
	}
	return steps
}

func TestAStepPlaysAtTheEventThatItWaitsFor(t *testing.T) {
	r, events := script(t, `{at: 1s, vote: {for: new}}, {at: 1s, vote: {for: new}},
		{when: {confirms: B}, heal: all},
		{when: {confirms: B, nodes: all}, after: 250ms, heal: all},
		{when: {spend: B, weight: 0.5, nodes: n3}, heal: all},
		{at: 3s, when: {confirms: any}, heal: all}`)
	var confirmed, heavy []float64
	for _, line := range events {
		switch e := line.Event; {
		case e.ID != r.Timeline[1].Vote.Spend:
		case e.Kind == event.TransactionConfirmed:
			confirmed = append(confirmed, e.Time.Sub(r.Origin).Seconds())
		case e.Kind == event.Approval && line.Node == "n3" && e.Weight >= 5*r.Nodes[0].Weight:
			heavy = append(heavy, e.Time.Sub(r.Origin).Seconds())
		}
	}
	require.Len(t, confirmed, 7)
	want := map[int]float64{2: confirmed[0], 3: confirmed[6] + 0.25, 4: heavy[0], 5: 3}
	require.Len(t, plays(r, timeline.Heal), len(want))
	for _, step := range plays(r, timeline.Heal) {
		require.InDelta(t, want[step.Waited.Step], step.Started, 1e-6, "step %d", step.Waited.Step)
		require.Equal(t, "B", step.Waited.Spend)
	}
}

func TestSupportCountsVotesWhereNoRivalIsKnown(t *testing.T) {
	r, _ := script(t, `{partition: [[n1-n3, a1]]}, {at: 1s, vote: {for: new, to: n1}},
		{when: {spend: A, support: 0.3}, skew: {nodes: n1}},
		{when: {spend: A, support: 0.300001}, heal: all},
		{then: true, kill: n1}`)
	require.Len(t, plays(r, timeline.ClockSkew), 1)
	require.Equal(t, []result.Unplayed{{Step: 3, Action: timeline.Heal}, {Step: 4, Action: timeline.Kill}}, r.Unplayed)
	require.LessOrEqual(t, r.Elapsed, 5.0)
	require.Contains(t, report.Summary(r), "timeline.3 (heal) was never played")
}

func TestRepeats(t *testing.T) {
	const spend = "{at: 1s, vote: {for: new}}, "
	for steps, want := range map[string]string{
		"{at: 1s, every: 500ms, repeat: 3, heal: all}":                                         "1 1.5 2",
		"{at: 1s, every: 1s, repeat: 2, restart: n2}, {then: true, after: 100ms, heal: all}":   "2.1",
		spend + "{then: true, every: 1s, repeat: 9, heal: all}":                                "1 2 3 4",
		spend + "{when: {spend: A}, repeat: 3, heal: all}":                                     "1",
		spend + "{when: {spend: A}, every: 200ms, repeat: 3, heal: all}":                       "1 1.2 1.4",
		spend + "{at: 2s, double_spend: n1-n2}, {when: {spend: any}, repeat: 9, heal: all}":    "1 2 2",
		spend + "{at: 1s, when: {spend: A, weight: 1, timeout: 1250ms}, repeat: 9, heal: all}": "2.25 3.5",
	} {
		r := play(t, player.Options{}, "scripted", "timeline=["+steps+"]", "duration=4s", "grace=1s", "expect.safety=any")
		var got []string
		for _, step := range plays(r, timeline.Heal) {
			got = append(got, fmt.Sprint(step.Started))
		}
		require.Equal(t, want, strings.Join(got, " "), steps)
	}
}

func TestAVoteReachesOnlyItsPeersAndMayEquivocate(t *testing.T) {
	r, events := script(t, `{partition: [[n1, a1], [n2, a1], [n3-n7]]},
		{at: 1s, vote: {for: new, to: n1-n3}}, {at: 1s, vote: {for: new, to: n2, equivocate: true}}`)
	require.Equal(t, []string{"a1 was cut off from n3"}, r.Timeline[1].Notes)
	var saw []string
	for _, line := range events {
		if line.Event.Kind == event.Equivocation {
			saw = append(saw, line.Node)
		}
	}
	require.Equal(t, []string{"n2"}, saw)
}
