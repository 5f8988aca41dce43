package transport

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestLimitsGrowWithTheRoundTripUpToTheirCaps(t *testing.T) {
	require.Equal(t, 4<<20, QueueLimit(0))
	require.Equal(t, 20<<20, QueueLimit(time.Second))
	require.Equal(t, 64<<20, QueueLimit(time.Hour))

	timing := DefaultTiming()
	require.Equal(t, 135*time.Second, timing.IdleTimeout(40*time.Second))
	require.Equal(t, 27*time.Minute+15*time.Second, timing.IdleTimeout(time.Hour))
	require.Equal(t, time.Millisecond, timing.AfterSilence(time.Millisecond, timing.Heartbeat))
	require.Equal(t, 10*time.Second, timing.AfterSilence(time.Millisecond, 10*time.Second))
	require.Equal(t, time.Minute, timing.AfterSilence(time.Minute, 10*time.Second))
}

func TestAnAttemptThatIsLongEnoughStartsInEveryRoundTrip(t *testing.T) {
	timing := DefaultTiming()
	for _, roundTrip := range []time.Duration{time.Second, 4 * time.Second, 40 * time.Second, 2 * time.Minute, MaxRoundTrip} {
		var now, last, open time.Duration
		for n := range uint(10_000) {
			timeout, pause := timing.Attempt(n)
			if timeout >= 2*roundTrip {
				last = now
			}
			require.LessOrEqual(t, now-last, roundTrip)
			now, open = now+pause, open+timeout
		}
		require.Less(t, int(open/now), 32, "the mean number of attempts under way")
	}
}
