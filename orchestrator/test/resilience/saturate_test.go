package resilience

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// Simulated nodes take no time to compute, so only write access limits them.
func TestSaturateFindsTheCapacity(t *testing.T) {
	r := play(t, "saturate", "protocol.capacity=400", "protocol.rate=40", "load.tps=50")
	s := r.Saturation
	require.True(t, s.Complete)
	require.InDelta(t, 360, s.TPS, 50, "%+v", s)
	require.LessOrEqual(t, s.FailedTPS, 1.05*s.TPS)
	require.Less(t, r.Elapsed, 150.0, "the run goes on after the search")
	offered := 0
	for _, trial := range s.Trials {
		offered += trial.Offered
		require.Equal(t, trial.TPS <= s.TPS, trial.Passed)
	}
	require.Equal(t, r.Transactions.Submitted, offered)

	s = play(t, "saturate", "load.tps=50", "duration=25s").Saturation
	require.False(t, s.Complete)
	require.EqualValues(t, 100, s.TPS)

	s = play(t, "saturate", "load.tps=50", "links.delay=1500ms").Saturation
	require.True(t, s.Complete)
	require.Zero(t, s.TPS, "a vote takes 3 s to come back")
}
