package swarm

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

const ms = time.Millisecond

func TestMeasureKeepsTheQuickestTrip(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const ahead = -3 * time.Second
		paths := [][2]time.Duration{{90 * ms, 2 * ms}, {3 * ms, ms}, {ms, 50 * ms}}
		o, err := measure(t.Context(), len(paths), func(context.Context) (clock.Time, error) {
			there, back := paths[0][0], paths[0][1]
			paths = paths[1:]
			time.Sleep(there)
			defer time.Sleep(back)
			return clock.From(time.Now().Add(ahead)), nil
		})
		require.NoError(t, err)
		require.Equal(t, ahead+ms, o.ahead, "off by half of the difference between the ways")
		require.Equal(t, 2*ms, o.uncertainty)
	})
}

func TestAnOffsetFollowsDriftAndJumpsButNotNoise(t *testing.T) {
	m, start := &machine{}, time.Now()
	record := func(second int, ahead, uncertainty time.Duration) {
		m.record(offset{ahead, uncertainty, start.Add(time.Duration(second) * time.Second)})
	}
	record(0, 500*ms, ms)
	record(1, 530*ms, 40*ms)
	require.Equal(t, 500*ms, m.ahead(), "a busy moment says nothing new")
	record(20, 502*ms, 2*ms)
	require.Equal(t, infra.Machine{Ahead: 500 * ms, Drift: 2 * ms, Uncertainty: 2 * ms}, m.sum(), "a sharp offset goes stale")
	record(21, 802*ms, 8*ms)
	require.Equal(t, infra.Machine{Ahead: 500 * ms, Drift: 302 * ms, Uncertainty: 8 * ms, Jump: 290 * ms}, m.sum())
}
