package catchup

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
)

const capacity = 20_000

// neighbour models a node whose journal grows at the network's rate.
type neighbour struct {
	delay time.Duration
	// perBlock is how long a block occupies the link.
	perBlock time.Duration
	// old keeps no cursor, silent never replies, and endless always promises more.
	old, silent, endless bool
	// empty has no blocks, and yet offers some twice a second.
	empty bool

	cursor Cursor
	free   clock.Time
}

// model is a node that lacks the end of the journal which all its neighbours have. Like
// real ones, they only know roughly where that end begins, and scan up to it.
type model struct {
	Client
	neighbours []*neighbour
	rate       float64
	length     uint64
	// have is how much of the journal the node holds.
	have uint64
	// flap is the time between reconnections of all links, or 0.
	flap time.Duration

	now                       clock.Time
	events                    []modelEvent
	requests, blocks, longest int
	done                      bool
}

type modelEvent struct {
	at clock.Time
	do func()
}

func (m *model) at(t clock.Time, do func()) {
	i, _ := slices.BinarySearchFunc(m.events, t+1, func(e modelEvent, t clock.Time) int { return cmp.Compare(e.at, t) })
	m.events = slices.Insert(m.events, i, modelEvent{t, do})
}

func (m *model) serve(r Request, have uint64) {
	n := m.neighbours[r.Peer]
	end := m.length + uint64(m.rate*time.Duration(m.now).Seconds())
	if n.old {
		n.cursor = 0
	}
	// The estimate is off by up to a quarter of the gap, as with the inventory's milestones.
	from := min(end, max(n.cursor.From(r.Position), have-min(have, (end-have)/4)))
	if n.empty {
		from, end = 0, 0
		m.at(m.now.Add(time.Second/2), func() { m.Want(r.Peer) })
	}
	first := max(from, min(end, have, from+8*message.MaxBlocks))
	last := min(end, first+message.MaxBlocks)
	if first < have || n.endless {
		last = first
	}
	reply := Reply{Position: last, More: last < end || n.endless, Blocks: int(last - first)}
	n.cursor, n.free = Cursor(last), max(n.free, m.now).Add(time.Duration(reply.Blocks)*n.perBlock)
	m.at(n.free.Add(n.delay), func() {
		if m.blocks += reply.Blocks; first <= m.have {
			reply.New = int(last - min(last, m.have))
			m.have = max(m.have, last)
		}
		m.done = m.Replied(m.now, r.Peer, reply) && m.have >= last && !n.empty
	})
}

// run reports whether the node caught up within the time.
func (m *model) run(limit time.Duration) bool {
	m.Client, m.now = NewClient(capacity), 1
	reconnect := m.now
	for !m.done && m.now < clock.Time(limit) {
		if m.now >= reconnect {
			m.events, reconnect = nil, m.now.Add(cmp.Or(m.flap, limit))
			for peer, n := range m.neighbours {
				n.cursor, n.free = 0, 0
				m.Disconnected(peer)
				m.Connected(peer)
			}
		}
		for r, ok := m.Next(m.now); ok; r, ok = m.Next(m.now) {
			m.requests++
			if n, have := m.neighbours[r.Peer], m.have; !n.silent {
				m.at(m.now.Add(n.delay), func() { m.serve(r, have) })
			}
			m.longest = max(m.longest, len(m.passes[r.Peer].sent))
		}
		if m.now = max(m.now, min(m.Due(), reconnect)); len(m.events) > 0 && m.events[0].at <= m.now {
			e := m.events[0]
			m.now, m.events = e.at, m.events[1:]
			e.do()
		}
	}
	return m.done
}

func TestCatchingUpEndsAtAnyOutageRateAndDelay(t *testing.T) {
	for seed := range uint64(150) {
		r := rand.New(rand.NewPCG(seed, 0))
		pick := func(choices ...int) int { return choices[r.IntN(len(choices))] }
		gap, delay := pick(10, 5000, 100_000, 1_000_000, 10_000_000), time.Duration(pick(1, 50, 150, 2000, 10_000))*time.Millisecond
		m := &model{rate: float64(pick(0, 100, 2000, capacity)), have: uint64(pick(0, 1_000_000))}
		m.length = m.have + uint64(gap)
		for range pick(1, 2, 8, 50) {
			m.neighbours = append(m.neighbours, &neighbour{delay: delay, perBlock: 10 * time.Microsecond})
		}
		began := m.have
		what := fmt.Sprintf("seed %d: a gap of %d at %v blocks/s, %d neighbours, %v", seed, gap, m.rate, len(m.neighbours), delay)
		// The window carries twice the capacity, so the gap closes at least at the capacity.
		require.True(t, m.run(time.Duration(gap/capacity)*2*time.Second+100*delay+5*time.Second), what)
		missed := int(m.have - began)
		require.Less(t, m.blocks, missed+missed/4+(len(m.neighbours)+firstWindow)*message.MaxBlocks, what)
		// Each neighbour may have to skip a quarter of the gap, eight batches at a time.
		require.Less(t, m.requests, 2*missed/message.MaxBlocks+(20+missed/4/(8*message.MaxBlocks))*len(m.neighbours), what)
		require.LessOrEqual(t, m.longest, firstWindow+int(2*capacity*(2*delay+20*time.Millisecond).Seconds())/message.MaxBlocks+1, what)
	}
}

func TestAFlappingLinkLosesNoPosition(t *testing.T) {
	// Each connection lasts for two round trips, far too few to scan up to the gap.
	m := &model{have: 1_000_000, length: 2_000_000, flap: 700 * time.Millisecond, neighbours: []*neighbour{{delay: 150 * time.Millisecond}}}
	require.True(t, m.run(5*time.Minute))
	require.EqualValues(t, 1_000_000, m.blocks)
}

func TestAReconnectionKeepsHalfOfTheWindow(t *testing.T) {
	// Each connection lasts for five round trips. A window that began small every time would
	// carry 61 batches in those, and the network issues 98.
	m := &model{length: 500_000, rate: 1000, flap: 101 * time.Second, neighbours: []*neighbour{{delay: 10 * time.Second}}}
	m.run(5 * time.Minute)
	require.Greater(t, m.have, m.length)
}

func TestANarrowLinkIsNotFlooded(t *testing.T) {
	m := &model{length: 100_000, neighbours: []*neighbour{{delay: 50 * time.Millisecond, perBlock: time.Millisecond}}}
	require.True(t, m.run(110*time.Second), "the link carries the gap in 100 s")
	require.LessOrEqual(t, m.longest, firstWindow+1)
}

func TestBadNeighboursDoNotHoldUpAGoodOne(t *testing.T) {
	const delay = 50 * time.Millisecond
	for name, bad := range map[string]neighbour{
		"silent": {silent: true}, "endless": {delay: delay, endless: true},
		"slow": {delay: time.Minute}, "throttled": {delay: delay, perBlock: time.Second},
	} {
		m := &model{length: 500_000, rate: 2000, neighbours: []*neighbour{&bad, {delay: delay}}}
		require.True(t, m.run(40*time.Second), name)
	}
}

func TestANearNeighbourDoesNotStarveAFarSource(t *testing.T) {
	for name, near := range map[string]neighbour{
		"offers": {delay: time.Millisecond, empty: true}, "endless": {delay: 20 * time.Millisecond, endless: true},
	} {
		m := &model{have: 500_000, length: 700_000, rate: 5000, neighbours: []*neighbour{&near, {delay: 2 * time.Second}}}
		require.True(t, m.run(90*time.Second), name)
	}
}

func TestNeighboursWithNothingNewDoNotDelayTheOneThatHasIt(t *testing.T) {
	const delay = 10 * time.Second
	m := &model{length: 100}
	for range 40 {
		m.neighbours = append(m.neighbours, &neighbour{delay: delay, empty: true})
	}
	m.neighbours = append(m.neighbours, &neighbour{delay: delay})
	require.True(t, m.run(41*minTimeout+2*delay))
}

func TestAPromiseAloneDoesNotMakeANodeBehind(t *testing.T) {
	c := NewClient(capacity)
	c.Connected(0)
	c.Next(1)
	c.Replied(2, 0, Reply{Position: 7, More: true})
	require.False(t, c.Behind(2))
	c.Next(2)
	c.Replied(3, 0, Reply{Position: 8, More: true, Blocks: 1, New: 1})
	require.True(t, c.Behind(3))
	require.False(t, c.Behind(clock.Time(2*minTimeout)), "the neighbour has gone silent")
}

func TestANeighbourWithoutACursorIsAskedForOneBatchAtATime(t *testing.T) {
	m := &model{have: 500_000, length: 600_000, rate: 100, neighbours: []*neighbour{{delay: 150 * time.Millisecond, old: true}}}
	require.True(t, m.run(time.Minute))
	require.Less(t, m.blocks, int(m.have)-500_000+(firstWindow+2)*message.MaxBlocks)
}

func TestAPassGoesBackOnlyForABlockThatWasLost(t *testing.T) {
	for name, c := range map[string]struct {
		reply Reply
		then  func(*Client)
		want  uint64
	}{
		"an offer":                     {then: func(c *Client) { c.Want(0) }, want: 7},
		"a dropped block":              {then: func(c *Client) { c.Rewind(0) }},
		"another pass's invalid block": {then: (*Client).RewindRejected, want: 7},
		"its own invalid block":        {reply: Reply{Rejected: true}, then: (*Client).RewindRejected},
	} {
		client := NewClient(capacity)
		client.Connected(0)
		client.Next(1)
		c.reply.Position, c.reply.More = 7, true
		client.Replied(2, 0, c.reply)
		c.then(&client)
		r, _ := client.Next(2)
		require.Equal(t, c.want, r.Position, name)
	}
}

func TestAResumedPassIsCheckedFromTheStart(t *testing.T) {
	c := NewClient(capacity)
	c.Connected(0)
	c.Next(1)
	c.Replied(2, 0, Reply{Position: 7, More: true})
	c.Disconnected(0)
	require.True(t, c.Idle() && !c.Promised())
	c.Connected(0)
	for i, want := range []uint64{7, 0} {
		r, _ := c.Next(3)
		require.Equal(t, want, r.Position)
		require.Equal(t, i == 1, c.Replied(4, 0, Reply{Position: 3}), "the neighbour was wiped, and its journal is shorter")
	}
}

func TestALostPacketDoesNotCloseTheWindow(t *testing.T) {
	const roundTrip = time.Second
	// windowAfter gives a first window of replies a round trip late, and this far apart.
	windowAfter := func(spacing time.Duration) int {
		p := &pass{roundTrip: roundTrip, window: firstWindow, sent: make([]clock.Time, firstWindow)}
		now := clock.Time(2 * roundTrip)
		for range firstWindow - 1 {
			p.replied(now, Reply{Position: p.position + message.MaxBlocks, More: true, Blocks: message.MaxBlocks}, capacity)
			now = now.Add(spacing)
		}
		return p.window
	}
	require.Equal(t, firstWindow+1, windowAfter(time.Millisecond), "replies that waited for a retransmission")
	require.Equal(t, 1, windowAfter(roundTrip), "replies that queued on a narrow link")
}
