package attacks_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
)

// lemma is the timeline of the paper's lemma on 100 nodes, of which the first x confirm A.
func lemma(weight string, x int) []string {
	return []string{"nodes.count=100", "topology={kind: watts-strogatz, degree: 16}", "load.tps=0", "adversary.weight=" + weight, fmt.Sprintf(`timeline=[
		{partition: [[n1-n%[1]d, a1], [n%[2]d-n100, a1]]},
		{at: 1s, vote: {for: new, to: n1-n%[1]d}},
		{at: 1s, vote: {for: new, to: n%[2]d-n100}},
		{when: {confirms: A}, vote: {for: B}},
		{then: true, when: {spend: B, support: %[3]d/1000}, after: 500ms, heal: all}]`, x, x+1, (100-x)*82/10), "duration=16s", "grace=0s"}
}

func TestATimelineBreaksSafetyWhereTheLemmaAllows(t *testing.T) {
	for _, r := range seeds(t, 3, "scripted") {
		require.Empty(t, r.Unplayed)
		require.Len(t, r.Safety.Violations, 1)
		for i, side := range r.Safety.Violations[0].Sides {
			require.Equal(t, result.Letter(i), side.Name)
			require.Contains(t, side.Supporters, "a1")
		}
	}
	if testing.Short() {
		return
	}
	// With 18%, 60 nodes hold 49.2% and confirm with the adversary. With 15% that takes a majority.
	play(t, player.Options{}, "scripted", lemma("0.18", 60)...)
	r := play(t, player.Options{}, "scripted", append(lemma("0.15", 61), "expect.safety=holds")...)
	require.Empty(t, r.Unplayed)
}

func TestATimelineHoldsAConflictOpen(t *testing.T) {
	const bait = `timeline=[{at: 1s, vote: {for: new}}, {when: {spend: latest, support: 0.05}, repeat: 1000, vote: {for: new}}]`
	const minority = `timeline=[{at: 1s, double_spend: [n1, n2]}, {when: {spend: leading}, repeat: 5000, vote: {for: trailing}}]`
	scripted := []string{"adversary.strategy=scripted", "duration=31s", "grace=5s"}
	for _, r := range append(seeds(t, 3, "bait-and-switch-small", append(scripted, bait)...), seeds(t, 3, "metastability-2", append(scripted, minority)...)...) {
		require.Len(t, r.Conflicts, 1)
		require.Nil(t, r.Conflicts[0].Winner)
		require.Greater(t, r.Timeline[len(r.Timeline)-1].At, 31.0, "the votes go on in the grace time")
	}
	// Once the votes are used up, the nodes decide.
	play(t, player.Options{}, "bait-and-switch-small", append(scripted, bait, "timeline.1.repeat=10", "expect.liveness=holds")...)
}
