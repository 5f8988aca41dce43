package why

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

// withoutN2 plays four nodes, and traces three.
func withoutN2(t *testing.T, timeline string, more ...string) played {
	run := play(t, plantest.New(t, fourNodes, append(more, "timeline="+timeline)...))
	folder, err := playback.Open(run.dir)
	require.NoError(t, err)
	run.trace, err = folder.Trace(t.Context(), playback.TraceOptions{Options: playback.Options{Hosts: []string{"n1", "n3", "n4"}}})
	require.NoError(t, err)
	return run
}

func TestNothingIsClaimedOfANodeWithoutARecording(t *testing.T) {
	run := withoutN2(t, "[{at: 0s, partition: [[n1]]}, {at: 1s, double_spend: [n1, n2]}]")
	e := run.explain(t, Question{Transaction: "B"})
	require.Equal(t, "n1", e.Unconfirmed[0].Node)
	require.Empty(t, e.Unconfirmed[0].Others)
	require.Contains(t, e.Text(), "does not show whether n2 confirmed B")
	require.NotContains(t, e.Text(), "a lag")
	_, err := Explain(run.trace, run.result, Question{Transaction: "B", Node: "n2"})
	require.ErrorContains(t, err, "n2 has no recording")

	// n2 got A and voted for it, but nobody else heard of that.
	run = withoutN2(t, "[{at: 0s, partition: [[n1, n2]]}, {at: 0s, link: {from: n2, to: n1, cut: true}}, {at: 1s, double_spend: [n1, n3]}]")
	e = run.explain(t, Question{Transaction: "A", Node: "n1"})
	require.Equal(t, VoterUnrecorded, reasons(e.Unconfirmed[0])["n2"])
	require.Contains(t, e.Text(), "not recorded, and no vote is known")

	run = withoutN2(t, "[]", "load.tps=5", "grace=10s")
	require.NotEmpty(t, run.trace.Transactions)
	require.Empty(t, newExplainer(run.trace, run.result).stuck())
}

func TestNothingIsClaimedBeyondANodesRecording(t *testing.T) {
	run := play(t, plantest.New(t, fourNodes, "timeline=[{at: 0s, partition: [[n1]]}, {at: 1s, double_spend: [n1, n2]}]"))
	n1 := run.trace.Host("n1")
	for _, cut := range []trace.Host{{Began: new(2.0)}, {Ended: new(2.0)}} {
		n1.Began, n1.Ended = cut.Began, cut.Ended
		e := run.explain(t, Question{Transaction: "B"})
		require.Empty(t, e.Unconfirmed)
		require.Contains(t, e.Text(), "does not show whether n1 confirmed B")
	}
}
