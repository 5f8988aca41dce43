package attacks_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

func TestSafetySplitBreaksCertifiedOnlyAboveAThird(t *testing.T) {
	for _, r := range seeds(t, 2, "safety-split", certified("nodes.count=8", "adversary.weight=0.34", "expect={safety: broken, liveness: any}", "grace=0s")...) {
		require.Len(t, r.Safety.Violations, 1)
	}
	for _, r := range seeds(t, 2, "safety-split", certified("nodes.count=8", "adversary.weight=0.33", "adversary.options.patience=3s")...) {
		require.NotNil(t, r.Conflicts[0].Winner)
	}
}

func TestATimelineStatesInALaterRound(t *testing.T) {
	// Round 0 splits. A half that knows no rival leaves it one round after the adversary has.
	later := func(rounds, safety string) []string {
		return certified("nodes={count: 4}", "topology={kind: complete}", "adversary.weight=0.4", "load.tps=0", "duration=14s", "grace=0s",
			"expect={liveness: any, safety: "+safety+"}", `timeline=[
			{partition: [[n1, n2, a1], [n3, n4, a1]]},
			{double_spend: [n1, n3]},
			{when: {spend: A, rounds: 1}, after: 500ms, vote: {for: A, to: n1-n2, back: `+rounds+`}},
			{then: true, vote: {for: B, to: n3-n4, back: `+rounds+`}},
			{when: {spend: A, rounds: 2}, after: 500ms, vote: {for: A, to: n1-n2, back: `+rounds+`}},
			{then: true, vote: {for: B, to: n3-n4, back: `+rounds+`}},
			{when: {spend: A, locks: 0.3}, vote: {for: A, to: n1-n2, lock: present}},
			{when: {spend: B, locks: 0.3}, vote: {for: B, to: n3-n4, lock: present}},
			{when: {spend: B, backs: 0.3}, vote: {for: B, to: n3-n4}}]`)
	}
	r := play(t, player.Options{}, "scripted", later("present", "broken")...)
	require.Empty(t, r.Unplayed)
	r = play(t, player.Options{}, "scripted", later("previous", "holds")...)
	require.Empty(t, r.Unplayed, "the nodes lock in round 0, where the adversary does not")
}

func TestAFloodOfStatementsStopsNoTransaction(t *testing.T) {
	if testing.Short() {
		t.Skip("it counts 30,000 statements at each node")
	}
	r := play(t, player.Options{}, "spam", certified("adversary.options={factor: 2, statements: 128}", "load.tps=10", "duration=6s")...)
	require.Greater(t, r.Transactions.Confirmed, 30)
}

func TestStatementsInATimelineAreChecked(t *testing.T) {
	for want, settings := range map[string][]string{
		"only the rule certified has rounds": {"timeline=[{vote: {for: new, back: first}}]"},
		"set protocol.confirmation to it":    {"timeline=[{vote: {for: new}}, {when: {spend: A, rounds: 1}, heal: all}]"},
		"names no round; use first":          certified("timeline=[{vote: {for: new, lock: 3}}]"),
		"waits for two things":               certified("timeline=[{vote: {for: new}}, {when: {spend: A, rounds: 1, backs: 0.3}, heal: all}]"),
	} {
		_, err := scenario.Load("scripted", settings)
		require.ErrorContains(t, err, want)
	}
}
