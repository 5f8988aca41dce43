package horizon

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

const horizon = 8 * time.Second

func seconds(s int) clock.Time { return clock.Time(0).Add(time.Duration(s) * time.Second) }

// node has a clock for four equal issuers, of which three are a quorum.
type node struct {
	Clock
	seq uint64
	// latency is how long each block takes to confirm.
	latency time.Duration
}

func newNode() *node {
	return &node{Clock: New(&network.Network{Definition: network.Definition{Nodes: make([]network.Node, 4)}, Weights: []uint64{1, 1, 1, 1}, Quorum: 3}, horizon)}
}

// look confirms a block of the first issuers with each date, and advances the clock.
func (n *node) look(now clock.Time, dates ...clock.Time) clock.Time {
	n.seq++
	for issuer, date := range dates {
		n.Confirmed(now, &tangle.Block{Content: tangle.Content{Issuer: issuer, Seq: n.seq, IssuedAt: date}}, now.Add(-n.latency))
	}
	return n.Advance(now)
}

func (n *node) live(from, to int) (before clock.Time) {
	for s := from; s <= to; s++ {
		before = n.look(seconds(s), seconds(s), seconds(s), seconds(s))
	}
	return before
}

func TestWhileAQuorumConfirmsItFollowsTheNodesClock(t *testing.T) {
	n := newNode()
	require.Zero(t, n.live(100, 107))
	require.Equal(t, seconds(142), n.live(108, 150))
	require.LessOrEqual(t, len(n.marks), 9)
}

func TestItStandsStillWithoutAQuorum(t *testing.T) {
	n := newNode()
	n.live(100, 120)
	for s := 121; s < 1000; s++ {
		require.Equal(t, seconds(112), n.look(seconds(s), seconds(s), seconds(s)))
	}
	require.Equal(t, seconds(114), n.live(1000, 1000), "the outage counts for a quarter of a horizon")
	require.Equal(t, seconds(119), n.live(1001, 1005))
	require.Equal(t, seconds(999), n.live(1006, 1006))
}

func TestOldBlocksCountByTheirDates(t *testing.T) {
	n, now := newNode(), seconds(5000)
	var before clock.Time
	for batch := range 20 {
		date := seconds(batch)
		before = n.look(now+clock.Time(batch), date, date, date)
	}
	require.Equal(t, now+11, before)
}

func TestWrongDatesNeitherHurryNorStopIt(t *testing.T) {
	n := newNode()
	var before clock.Time
	for s := 100; s <= 150; s++ {
		// Two clocks are off by hours, and the fourth issuer makes its dates up.
		made := []clock.Time{math.MinInt64, math.MaxInt64}[s/25%2]
		before = n.look(seconds(s), seconds(s), seconds(s+9000), seconds(s-9000), made)
	}
	require.InDelta(t, float64(seconds(141)), float64(before), float64(seconds(1)))
}

func TestItNeverPassesAClockThatWasSetBack(t *testing.T) {
	n := newNode()
	n.live(100, 150)
	require.Equal(t, seconds(10), n.look(seconds(10)))
}

func TestSlowConfirmationsStretchIt(t *testing.T) {
	n := newNode()
	n.latency = 10 * time.Second
	require.Equal(t, seconds(120), n.live(100, 150))
	n.latency = 0
	require.Equal(t, seconds(143), n.live(151, 151))
}

func TestTheLatencyOfAStoppedIssuerLapses(t *testing.T) {
	n := newNode()
	n.Confirmed(seconds(100), &tangle.Block{Content: tangle.Content{Issuer: 3}}, seconds(90))
	require.Equal(t, seconds(100), n.live(100, 130))
	require.Equal(t, seconds(123), n.live(131, 131))
}

func TestItWaitsForTheNodesOwnBlockButNotForEver(t *testing.T) {
	n := newNode()
	n.Issued(seconds(100), &tangle.Block{Content: tangle.Content{Issuer: 3, Seq: 1}})
	require.Zero(t, n.live(100, 400))
	require.Equal(t, seconds(140), n.live(401, 500))
	n.Confirmed(seconds(501), &tangle.Block{Content: tangle.Content{Issuer: 3, Seq: 2}}, seconds(501))
	require.Equal(t, seconds(493), n.live(501, 501))
}

// replay confirms three issuers' blocks from the date 100 s on, a second's worth at each
// look, and returns how many looks lie within the horizon at the end.
func (n *node) replay(between, trail time.Duration) int {
	now := seconds(5000)
	var before clock.Time
	for s := 100; s < 1000; s++ {
		now, n.pace.blocks = now.Add(between), n.pace.blocks+paceBlocks/4
		for issuer := range 3 {
			n.Booked(&tangle.Block{Content: tangle.Content{Issuer: issuer, IssuedAt: seconds(s).Add(trail)}})
		}
		before = n.look(now, seconds(s), seconds(s), seconds(s))
	}
	return int(now.Sub(before) / between)
}

func TestAnOutageDoesNotStretchItButSlowHistoryDoes(t *testing.T) {
	cutOff := func() *node {
		n := newNode()
		own := func(seq uint64) *tangle.Block { return &tangle.Block{Content: tangle.Content{Issuer: 3, Seq: seq}} }
		n.Issued(seconds(100), own(2))
		n.Confirmed(seconds(5000), own(1), seconds(99))
		return n
	}
	require.Equal(t, 8, cutOff().replay(time.Millisecond, 0))
	require.InDelta(t, 60, cutOff().replay(time.Millisecond, 10*time.Second), 1, "three round trips")
	require.Equal(t, 360, cutOff().replay(time.Second, 0), "at the clock's pace the wait may be the links'")
}

func TestNewBlocksThatOvertakeACatchUpDoNotStopItsProgress(t *testing.T) {
	n := newNode()
	// The node replays two seconds of history in each of its own.
	replay := func(from, to int) (before clock.Time) {
		for s := from; s <= to; s++ {
			before = n.look(seconds(10_000+s), seconds(2*s), seconds(2*s), seconds(2*s))
		}
		return before
	}
	require.Equal(t, seconds(10_016), replay(1, 20))
	seq := n.seq
	n.seq = 1 << 40
	n.look(seconds(10_021), seconds(10_021), seconds(10_021), seconds(10_021))
	n.seq = seq
	require.Equal(t, seconds(10_046), replay(22, 50))
}
