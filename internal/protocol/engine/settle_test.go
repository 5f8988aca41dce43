package engine

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// The node confirms x on a vote that its issuer then changes, and hears no more.
func TestACutOffNodeSettlesNothingAndFollowsTheOthersLater(t *testing.T) {
	for _, knowsRival := range []bool{false, true} {
		w := newWorld(t, 1, 1, 1)
		n := w.listener(nil)
		x, y := w.spend(w.genesis(0)), w.spend(w.genesis(0))
		by := w.block(0, y)
		if knowsRival {
			n.feed(by)
		}
		bx := w.block(1, x)
		n.feed(bx, w.block(2, nil, bx))
		require.True(t, n.view(x).Confirmed)
		n.wait(time.Hour)
		n.restart(w)
		n.Start(n.state.Tangle.At(0).SolidAt.Add(time.Hour))
		n.wait(time.Hour)
		require.Zero(t, n.Status().Settled)

		n.feed(by, w.block(1, nil, by))
		require.True(t, n.view(y).Liked && n.view(y).Confirmed)
		require.EqualValues(t, 1, n.Status().Counts.DoubleConfirmations)
	}
}

func TestASpendThatHasLostItsSupportIsNotMadeFinal(t *testing.T) {
	w := newWorld(t, 1, 1, 1)
	n := w.listener(nil)
	x, y := w.spend(w.genesis(0)), w.spend(w.genesis(0))
	bx := w.block(0, x)
	n.feed(bx, w.block(1, nil, bx))
	by := w.block(1, y)
	// Blocks that vote for neither side go on confirming.
	n.feed(by, w.block(0, nil))
	w.progress(n, 10*time.Minute, 0, 1)
	n.feed(w.block(0, nil, by))
	require.True(t, n.view(y).Confirmed)
}

func TestANodeThatRestartsOftenStillSettles(t *testing.T) {
	c := newCluster(t, 3, horizon(8*time.Second))
	for range 15 {
		c.run(2 * time.Second)
		c.restart(0, false)
	}
	status := c.nodes[0].Status()
	require.Less(t, status.Counts.Blocks-status.Settled, status.Counts.Blocks/2)
}
