package router

import (
	"io"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/link"
)

// Each fault would hold the packets for far longer than the tests wait for one.
func testEase(t *testing.T, l *lab) {
	const held = 20
	slow, narrow := delay(link.MaxDelay), link.Condition{Bandwidth: link.MinBandwidth}
	for name, steps := range map[string][]link.Condition{
		"a delay":           {slow, delay(20 * ms)},
		"a throttle":        {narrow, delay(20 * ms)},
		"a wider throttle":  {narrow, {Delay: 20 * ms, Bandwidth: 10_000_000}},
		"a delay and a cut": {slow, cut, delay(20 * ms)},
		"in two steps":      {slow, delay(link.MaxDelay - 500*ms), delay(20 * ms)},
	} {
		l.apply(on(0, 1, steps[0]))
		for seq := range held {
			l.send(0, 1, seq, 1000)
		}
		l.stream(0, hub, 1, 0, 0) // the hub has seen them all
		for _, c := range steps[1:] {
			l.apply(on(0, 1, c))
		}
		l.send(0, 1, held, 0)
		if l.Name() == NFQueue {
			for seq := range held {
				require.Equal(t, seq, l.receive(1).seq, name)
			}
		}
		require.Equal(t, held, l.receive(1).seq, name)
		l.wantDelay(0, 1, 20*ms)
	}
	s, err := l.Stats()
	require.NoError(t, err)
	require.Zero(t, s.Overflow, "what a heal drops is not overflow")
}

func testTCPAfterHeal(t *testing.T, l *lab) {
	client, server := l.connect(0, 1)
	l.apply(mesh(2, delay(link.MaxDelay))...)
	_, err := io.WriteString(client, "held")
	require.NoError(t, err)
	l.stream(0, hub, 1, 0, 0)
	l.apply(mesh(2, perfect)...)
	require.NoError(t, server.SetReadDeadline(time.Now().Add(patience)))
	got := make([]byte, 4)
	_, err = io.ReadFull(server, got)
	require.NoError(t, err)
	require.Equal(t, "held", string(got))
}

func TestAnEasedLaneSendsItsQueueAtTheNewRate(t *testing.T) {
	now := time.Now()
	l := lane{current: link.Condition{Delay: 50 * ms, Bandwidth: 80_000}, held: []heldPacket{
		{size: 1000, sent: now.Add(-time.Minute), due: now.Add(10 * ms)},
		{size: 1000, sent: now.Add(-time.Second), due: now.Add(time.Minute)},
		{size: 1000, sent: now.Add(time.Second), due: now.Add(2 * time.Minute)},
		{size: 1000, sent: now.Add(time.Minute), due: now.Add(3 * time.Minute)},
	}}
	l.hasten(now)
	for i, want := range []time.Duration{10 * ms, 50 * ms, 150 * ms, 250 * ms} {
		require.Equal(t, want, l.held[i].due.Sub(now), "packet %d", i)
	}
}

func TestNetemDropsOnlyWhatWouldLinger(t *testing.T) {
	now := time.Now()
	drops := func(backlog uint32, steps ...link.Condition) bool {
		l := netemLink{Condition: steps[0]}
		for _, c := range steps[1:] {
			l = l.change(c, backlog, now)
		}
		return l.handle != 0
	}
	require.False(t, drops(0, delay(900*ms), perfect))
	require.True(t, drops(0, delay(1100*ms), perfect))
	require.True(t, drops(0, delay(1800*ms), delay(900*ms), perfect), "small steps add up")
	require.False(t, drops(0, delay(time.Minute), delay(2*time.Minute)))
	require.False(t, drops(100, link.Condition{Bandwidth: 1000}, perfect))
	require.True(t, drops(200, link.Condition{Bandwidth: 1000}, perfect))
}
