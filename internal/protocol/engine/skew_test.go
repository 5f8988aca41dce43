package engine

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
)

func TestSkewMovesBlockTimesAndEpochsButNoTimer(t *testing.T) {
	n := newWorld(t, 1, 1).listener(func(c *Config) {
		c.Protocol.Rate, c.Protocol.Issuance, c.Protocol.SRRS = 20, Periodic, true
	})
	for _, skew := range []time.Duration{time.Hour, -time.Hour, 0} {
		n.events = nil
		n.SetSkew(n.now, skew)
		n.wait(20 * time.Second)
		issued, coins := n.reported(event.BlockIssued), n.reported(event.Coin)
		require.Len(t, issued, 200, "votes under a skew of %v", skew)
		require.Equal(t, skew, issued[0].Block.IssuedAt.Sub(issued[0].Time))
		require.GreaterOrEqual(t, len(coins), 3)
		for _, c := range coins {
			require.Equal(t, uint64(c.Time.Add(skew))/uint64(5*time.Second), c.Epoch)
		}
	}
}

func TestWipedNodeWithItsClockSetBackRepeatsNoNumber(t *testing.T) {
	w := newWorld(t, 1, 1)
	boot := func(skew time.Duration) *node {
		n := w.listener(func(c *Config) { c.Protocol.Rate = 20 })
		n.SetSkew(start, skew)
		return n
	}
	first := boot(0)
	first.wait(5 * time.Second)
	old := first.reported(event.BlockIssued)

	// It votes while its old blocks come back one by one.
	second := boot(-time.Minute)
	for _, e := range old {
		second.feed(e.Block)
		second.wait(300 * time.Millisecond)
	}
	second.wait(time.Second)
	require.Empty(t, second.reported(event.Equivocation))
	issued := second.reported(event.BlockIssued)
	require.Greater(t, issued[len(issued)-1].Block.Seq, old[len(old)-1].Block.Seq)
}
