// Package catchup decides which neighbour a node asks for the blocks that it has
// missed, from where, and how many batches it asks for at once.
//
// Catching up from a neighbour is a pass over that neighbour's journal. Three rules
// make every pass end, whatever the outage, the rate and the delay:
//
//   - A pass keeps its position when others take their turn, and when its connection
//     breaks. It goes back only for a block that it delivered and the node dropped.
//   - Its window of outstanding requests doubles in each round trip, until the link is
//     full or it carries twice the network's capacity. So it outruns new blocks.
//   - Neighbours take turns to begin, so that blocks do not come twice. A pass that brings
//     new blocks goes on out of turn, so no neighbour can hold up another.
package catchup

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

const (
	// While others wait, a neighbour loses its turn after two round trips without a
	// reply, but no sooner than minTimeout. A reply that comes later is still used.
	minTimeout = time.Second
	// While others wait, a turn lasts minTimeout. If batches of new blocks are coming in,
	// it may last turnTrips round trips, or minTurn if that is longer.
	turnTrips = 32
	minTurn   = 5 * time.Second
)

// Request asks a neighbour for the next batch, from a position in its journal.
type Request struct {
	Peer     int
	Position uint64
}

// Reply is what became of a batch.
type Reply struct {
	// Position and More are the message's. It carried so many Blocks, of which New were
	// unknown to the node.
	Position    uint64
	More        bool
	Blocks, New int
	// Waiting says that some of its blocks are not solid, and Rejected that some are invalid.
	Waiting, Rejected bool
}

// Client is the asking side. After every change, call Next until it returns false.
type Client struct {
	capacity float64
	// passes outlive their connections, so that a flapping link loses no progress.
	passes map[int]*pass
	// current has had the turn since began. It is nil if nobody has it.
	current *pass
	began   clock.Time
	// queue holds the passes that wait for a turn. None has a request outstanding.
	queue []*pass
	// ready holds the productive passes that may have room for a request out of turn,
	// and source is the pass that last brought new blocks, until behindUntil.
	ready       []*pass
	source      *pass
	behindUntil clock.Time
	// active counts the passes under way, and long those known to need more batches.
	active, long int
	// roundTrip is the latest measured to any neighbour.
	roundTrip time.Duration
}

// NewClient returns the client of a network that issues at most capacity blocks per second.
func NewClient(capacity float64) Client {
	return Client{capacity: capacity, passes: map[int]*pass{}}
}

// Connected begins a pass over a new connection, or resumes the one that was cut short.
func (c *Client) Connected(peer int) {
	p := &pass{peer: peer, connected: true}
	if old := c.passes[peer]; old != nil && old.position > 0 && !old.rewind {
		// The neighbour may have been wiped meanwhile, and then the position means
		// nothing. So a resumed pass is followed by a whole one, which is usually empty.
		p.position, p.repeat, p.rejected = old.position, true, old.rejected
		// A lossy link may break again before a window that starts small has opened. Only half
		// is kept, because too wide a window may be what broke the connection.
		p.resume = max(old.window, old.resume) / 2
	}
	c.passes[peer] = p
	c.Want(peer)
}

// Disconnected suspends a neighbour's pass.
func (c *Client) Disconnected(peer int) {
	if p := c.passes[peer]; p != nil && p.connected {
		c.stop(p)
		p.connected, p.sent = false, nil
	}
}

func (c *Client) stop(p *pass) {
	c.setLong(p, false)
	if p.active {
		p.active, c.active = false, c.active-1
	}
	if c.current == p {
		c.current = nil
	}
	if c.source == p {
		c.source = nil
	}
	same := func(other *pass) bool { return other == p }
	c.queue, c.ready = slices.DeleteFunc(c.queue, same), slices.DeleteFunc(c.ready, same)
}

func (c *Client) setLong(p *pass, long bool) {
	if p.long {
		c.long--
	}
	if p.long = long; long {
		c.long++
	}
}

// Want plans a pass over a neighbour's journal. One that is under way is left alone:
// links deliver in order, so its last batch covers all that the neighbour has said so far.
func (c *Client) Want(peer int) {
	if p := c.passes[peer]; p != nil && p.connected && !p.active {
		p.active, c.active, c.queue = true, c.active+1, append(c.queue, p)
	}
}

// Rewind starts a neighbour's pass again, because the node has dropped a block that the
// pass had delivered.
func (c *Client) Rewind(peer int) {
	if p := c.passes[peer]; p != nil {
		p.rewind, p.window = true, 0
		c.Want(peer)
	}
}

// RewindRejected rewinds the passes under way that delivered a block which the node
// rejected. Call it when such blocks may have become valid.
func (c *Client) RewindRejected() {
	for _, p := range c.passes {
		if p.rejected && p.position > 0 {
			p.rewind, p.window = true, 0
		}
	}
}

// Next returns a request that is to be sent now, if there is one.
func (c *Client) Next(now clock.Time) (Request, bool) {
	if p := c.current; p != nil && now >= c.Due() {
		c.current = nil
		c.setAside(p)
	}
	for ; len(c.ready) > 0; c.ready = c.ready[1:] {
		if r, ok := c.ready[0].next(now); ok {
			return r, true
		}
	}
	if c.current == nil {
		if len(c.queue) == 0 {
			return Request{}, false
		}
		c.current, c.began, c.queue = c.queue[0], now, c.queue[1:]
		c.current.heard, c.current.window = now, 0
	}
	return c.current.next(now)
}

// Due is when the turn passes to the next neighbour, or clock.Never.
func (c *Client) Due() clock.Time {
	if c.current == nil || len(c.queue) == 0 {
		return clock.Never
	}
	// Both limits go by the shorter round trip, so that a neighbour cannot lengthen its own
	// turn by replying slowly.
	roundTrip := min(c.RoundTrip(c.queue[0].peer), c.RoundTrip(c.current.peer))
	timeout := max(minTimeout, 2*roundTrip)
	due := min(c.current.heard.Add(timeout), c.began.Add(max(minTurn, turnTrips*roundTrip)))
	// Waiting only pays while batches of new blocks come in. Otherwise, on slow links, the
	// one neighbour that has what is missing would wait several round trips for each other.
	flowing := c.began.Add(minTimeout)
	if c.source != nil && c.source.long {
		flowing = max(flowing, c.behindUntil)
	}
	return min(due, flowing)
}

// Replied takes the outcome of a batch that the client Awaits, and reports whether it
// ended the neighbour's pass.
func (c *Client) Replied(now clock.Time, peer int, r Reply) (ended bool) {
	p := c.passes[peer]
	p.replied(now, r, c.capacity)
	c.roundTrip = p.roundTrip
	c.setLong(p, r.More)
	if !r.More && len(p.sent) == 0 {
		if !p.repeat && !p.rewind {
			c.stop(p)
			p.position, p.rejected = 0, false
			return true
		}
		p.rewind = true
	}
	if p != c.current && r.Blocks == 0 {
		// It is still skipping what the node has. If many did that with wide windows, they
		// would all reach the gap together and send the same blocks.
		p.window = min(p.window, firstWindow)
	}
	switch source := c.source; {
	case p.productive && r.New > 0:
		c.source, c.behindUntil = p, now.Add(max(minTimeout, 2*p.roundTrip))
	case p == c.current && !p.productive && r.Blocks > 0 && source != nil && source.productive:
		// Another pass is ahead with the same blocks, so it gets the turn back.
		c.current, c.began, source.heard = source, now, now
	}
	if c.ready = slices.DeleteFunc(c.ready, func(other *pass) bool { return other == p }); p != c.current {
		c.setAside(p)
	}
	return false
}

// setAside deals with a pass that does not have the turn. It goes on if it is productive,
// and otherwise waits for a turn once its replies are in.
func (c *Client) setAside(p *pass) {
	if p.productive {
		c.ready = append(c.ready, p)
	} else if len(p.sent) == 0 {
		c.queue = append(c.queue, p)
	}
}

// Brings reports whether a neighbour's pass is about to bring all that the neighbour has.
// It is not if it has skipped a block that its last batch needs.
func (c *Client) Brings(peer int) bool { return c.Awaits(peer) && !c.passes[peer].blocked }

// Awaits reports whether a neighbour has a request to answer.
func (c *Client) Awaits(peer int) bool {
	p := c.passes[peer]
	return p != nil && len(p.sent) > 0
}

// Promised reports whether some neighbour has said that it has more batches for the node.
func (c *Client) Promised() bool { return c.long > 0 }

// Behind reports whether batches of new blocks are coming in, and more are promised. A
// promise alone does not count, since a hostile neighbour need not keep it.
func (c *Client) Behind(now clock.Time) bool {
	return c.source != nil && c.source.long && now < c.behindUntil
}

// Idle reports whether no pass is under way or waiting.
func (c *Client) Idle() bool { return c.active == 0 }

// RoundTrip is how long a neighbour last took to reply. For one that has not replied
// yet it is the latest of any neighbour, or 0.
func (c *Client) RoundTrip(peer int) time.Duration {
	if p := c.passes[peer]; p != nil && p.roundTrip > 0 {
		return p.roundTrip
	}
	return c.roundTrip
}
