package sim

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

// epochAfter plays steps at 1 s, and returns the epoch that begins at about 3.5 s.
func epochAfter(t *testing.T, timeline string) result.Epoch {
	t.Helper()
	p := plantest.New(t, "duration: 7s\nnodes: {count: 4}\nprotocol: {srrs: true, epoch: 4s, rate: 20}\ntimeline: "+timeline)
	e := play(t, started(t, p), player.Options{}).Beacon.Epochs[0]
	require.InDelta(t, 3.5, e.At, 0.45)
	return e
}

func TestTheCoinFollowsTheMembersAndTheirLinks(t *testing.T) {
	for timeline, want := range map[string]struct {
		coins int
		delay float64
	}{
		"[]":                                {4, 0.1},
		"[{kill: b1}]":                      {4, 0.1},
		"[{kill: [b1, b2]}]":                {0, 0},
		"[{kill: b1}, {pause: b2}]":         {0, 0},
		"[{partition: [[b1, b2, b3, b4]]}]": {0, 0},
		"[{partition: [[b1, b2, b3, b4, n1], [n2, n3, n4]]}, {at: 7s, heal: all}]": {1, 0.1},
		"[{kill: [b1, b2]}, {at: 1s, restart: b2}]":                                {4, 0.1},
		// n1 hears only b4, over a slow link.
		"[{kill: b1}, {link: {from: n1, to: b2, cut: true}}, {link: {from: b3, to: n1, cut: true}}, {link: {from: b4, to: n1, delay: 1s}}]": {4, 1.05},
		"[{kill: b1}, {link: {from: n1, to: b2, cut: true}}, {link: {from: b3, to: n1, cut: true}}, {link: {from: b4, to: n1, delay: 2s}}]": {3, 0.1},
	} {
		e := epochAfter(t, timeline)
		require.Equal(t, []int{want.coins, 4 - want.coins}, []int{e.Coins, e.Fallbacks}, timeline)
		if want.coins > 0 {
			require.InDelta(t, want.delay, *e.Delay, 1e-6, timeline)
		}
	}
}

func TestAMemberThatReturnsInTimeCompletesTheRound(t *testing.T) {
	e := epochAfter(t, "[{kill: [b1, b2]}, {at: 4s, restart: b2}]")
	require.Equal(t, 4, e.Coins)
	require.Greater(t, e.At+*e.Delay, 4.1)
}
