package sim

import (
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/transport"
)

const (
	// minDelay keeps a conversation over a perfect link from stopping time.
	minDelay = 10 * time.Microsecond
	// synTimeout is Linux's first timeout for a connection's first packet.
	synTimeout = time.Second
)

// signal is a payload that is for the connection, not for the engine.
type signal uint8

// The signals. Those from syn to proof are the steps of a handshake, in order.
const (
	heartbeat signal = iota + 1
	syn
	synAck
	hello
	helloBack
	proof
	fin
)

// payload is one write. It sets one field.
type payload struct {
	block   *tangle.Block
	message *message.Message
	signal  signal
}

func (p payload) size() int {
	switch {
	case p.block != nil:
		return transport.HeaderSize + message.GossipSize(p.block)
	case p.message != nil:
		return transport.HeaderSize + p.message.Size()
	}
	return 0
}

// socket is one end of a TCP connection. What is written arrives at the far end
// in order, unless an end is closed first.
type socket struct {
	port *port
	far  *socket
	// wrote is the time of the last write, and last when all sent so far arrives.
	wrote, last clock.Time

	// unsent waits for a cut to heal or for room on a narrow link, until the next
	// pump. backlog is its size, and resends counts the attempts that a cut blocked.
	unsent           []chunk
	backlog, resends int
	pumping          bool
	// overflowed says that the backlog has passed its limit. Nothing more is queued then.
	overflowed bool
	// idle is when a narrow link will have carried all that was sent.
	idle clock.Time
	// silences holds the long gaps between arrivals, oldest first.
	silences []silence
	// samples holds the timed writes that are not reported yet, oldest first.
	samples []sample

	session
}

// chunk is a payload, of which some bytes are left to send.
type chunk struct {
	payload
	left  int
	wrote clock.Time
}

type silence struct{ from, to clock.Time }

// flood writes a flight's block.
func (k *socket) flood(f *flight) {
	if !k.direct() {
		k.enqueue(payload{block: f.block})
		return
	}
	s := k.port.node.sim
	k.wrote = s.now
	s.flights.send(f, k.port.peer, k.far, k.arrival(k.port.delay()))
	k.sampleDelay(s.now)
}

func (k *socket) write(p payload) {
	if !k.direct() {
		k.enqueue(p)
		return
	}
	k.wrote = k.port.node.sim.now
	k.deliver(p, k.arrival(k.port.delay()))
	k.sampleDelay(k.wrote)
}

// direct reports whether a write can cross whole, whatever its size.
func (k *socket) direct() bool {
	c := &k.port.condition
	return len(k.unsent) == 0 && !c.Cut && c.Loss == 0 && c.Bandwidth == 0
}

// arrival returns when bytes sent now arrive, given their transit time. They never
// overtake earlier bytes.
func (k *socket) arrival(takes time.Duration) clock.Time {
	at := k.port.node.sim.now.Add(takes)
	if at.Sub(k.last) >= timing.Suspect {
		k.silences = append(k.silences, silence{k.last, at})
	}
	k.last = max(k.last, at)
	return k.last
}

func (k *socket) deliver(p payload, at clock.Time) {
	switch s := k.port.node.sim; {
	case p.block != nil:
		f := s.flights.open(p.block)
		s.flights.send(f, k.port.peer, k.far, at)
		s.flights.close(f)
	case p.signal != heartbeat: // a heartbeat only updates the time of the last arrival
		s.queue.schedule(at, task{kind: arrive, socket: k.far, payload: p})
	}
}

func (k *socket) enqueue(p payload) {
	s := k.port.node.sim
	k.wrote = s.now
	if k.overflowed {
		return
	}
	size := p.size()
	if k.backlog += size; k.backlog > transport.QueueLimit(k.roundTrip) {
		k.overflowed = true
		k.port.wakeAt(s.now) // to close the connection once the engine's effects are done
		return
	}
	if k.unsent = append(k.unsent, chunk{p, size, s.now}); !k.pumping {
		k.pump()
	}
}

// pump sends segments until all is sent or the link takes no more.
func (k *socket) pump() {
	s, c := k.port.node.sim, k.port.condition
	k.pumping = false
	for len(k.unsent) > 0 && !k.abandoned() {
		next := k.idle
		if c.Blocked() {
			k.resends++
			next = s.now.Add(k.timeout())
		}
		if next > s.now {
			k.pumping = true
			s.queue.schedule(next, task{kind: pumpSocket, socket: k})
			return
		}
		k.resends = 0
		k.sendSegment()
	}
}

// timeout is how long TCP waits when nothing gets through.
func (k *socket) timeout() time.Duration {
	if k.unsent[0].signal == syn {
		return synTimeout << min(k.resends-1, 6)
	}
	// Without acknowledgements there is no fast retransmit.
	return link.ResendAfter(k.resends+1, k.port.roundTrip())
}

// sendSegment sends as many unsent bytes as one packet holds.
func (k *socket) sendSegment() {
	p, whole, size := k.port, 0, 0
	for ; whole < len(k.unsent); whole++ {
		c := &k.unsent[whole]
		part := min(c.left, link.MaxSegment-size)
		if size, c.left = size+part, c.left-part; c.left > 0 {
			break
		}
	}
	k.backlog -= size
	if p.condition.Bandwidth > 0 {
		k.idle = p.node.sim.now.Add(p.transmissionTime(size))
	}
	at := k.arrival(p.transit(size))
	for _, c := range k.unsent[:whole] {
		k.deliver(c.payload, at)
		k.sampleDelay(c.wrote)
	}
	clear(k.unsent[:whole])
	if whole == len(k.unsent) {
		k.unsent = k.unsent[:0]
	} else {
		k.unsent = k.unsent[whole:]
	}
}

// close drops what is unsent, and tells the far end.
func (k *socket) close() {
	k.closed, k.unsent, k.backlog, k.overflowed = true, nil, 0, false
	k.write(payload{signal: fin})
}

// heard returns when bytes last arrived. If that was less than timing.Suspect ago, it
// may look ahead and return the start of the next silence instead.
func (k *socket) heard() clock.Time {
	far, now := k.far, k.port.node.sim.now
	for len(far.silences) > 0 && far.silences[0].to <= now {
		gap := far.silences[0]
		k.roundTrip = timing.AfterSilence(k.roundTrip, gap.to.Sub(max(gap.from, k.opened)))
		far.silences = far.silences[1:]
	}
	if len(far.silences) > 0 {
		return max(far.silences[0].from, k.opened)
	}
	return max(far.last, k.opened)
}
