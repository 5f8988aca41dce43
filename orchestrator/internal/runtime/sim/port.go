package sim

import (
	"math/bits"
	"math/rand/v2"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/transport"
)

var timing = transport.DefaultTiming()

// port is a node's side of one edge: the link towards the peer, and the part of
// the gossip mesh that keeps a connection over it.
type port struct {
	node *node
	peer int
	// socket is the connection that the engine knows of, or nil.
	socket    *socket
	condition link.Condition
	// Each link has its own generator, so that traffic on one does not change the
	// delays and losses drawn for another.
	random rand.PCG
	far    *port

	alarm alarm
	// dials is false where only the peer opens connections.
	dials bool
	// attempts counts the dials since the peer was last heard.
	attempts uint
	nextDial clock.Time
	// nextSample is when a write is next timed.
	nextSample clock.Time
}

// delay draws the time that a packet takes.
func (p *port) delay() time.Duration {
	d := p.condition.Delay
	if jitter := p.condition.Jitter; jitter > 0 {
		offset, _ := bits.Mul64(p.random.Uint64(), uint64(2*jitter+1))
		d += time.Duration(offset) - jitter
	}
	return max(d, minDelay)
}

// lose draws whether a packet is lost.
func (p *port) lose() bool {
	return p.condition.Loss > 0 && float64(p.random.Uint64()>>11) < p.condition.Loss*(1<<53)
}

// transmissionTime is how long a packet of so many bytes takes at the link's bandwidth.
func (p *port) transmissionTime(size int) time.Duration {
	if p.condition.Bandwidth == 0 {
		return 0
	}
	return time.Duration(int64(size+link.SegmentHeaders) * 8 * int64(time.Second) / p.condition.Bandwidth)
}

// transit draws the time until a packet has arrived, however often it is lost.
func (p *port) transit(size int) time.Duration {
	// After this many losses the peer has closed the connection, so more change nothing.
	const maxLosses = 12
	takes := p.transmissionTime(size)
	for losses := 1; losses <= maxLosses && p.lose(); losses++ {
		takes += link.ResendAfter(losses, p.roundTrip())
	}
	return takes + p.delay()
}

func (p *port) roundTrip() time.Duration { return p.condition.Delay + p.far.condition.Delay }

// reset prepares the port when its node starts.
func (p *port) reset() {
	p.attempts, p.nextDial = 0, 0
	p.wakeAt(p.node.sim.now)
}

func (p *port) wakeAt(at clock.Time) {
	if p.alarm.set(at) {
		p.node.sim.queue.schedule(at, task{kind: wakePort, port: p})
	}
}

// wake does what the mesh's timers do: it sends heartbeats, gives up a dead
// connection, and dials while the peer is not heard.
func (p *port) wake() {
	now := p.node.sim.now
	if !p.alarm.ring(now) || p.node.state != running {
		return
	}
	switch k := p.socket; {
	case k == nil:
	case k.overflowed:
		p.disconnect("the peer does not read fast enough")
	case now >= k.deadline():
		p.disconnect("the peer has gone silent")
	case now.Sub(k.wrote) >= timing.Heartbeat:
		k.write(payload{signal: heartbeat})
	}
	next := clock.Never
	if p.healthy() {
		p.attempts, next = 0, p.socket.heard().Add(timing.Suspect)
	} else if p.dials {
		if now >= p.nextDial {
			patience, pause := timing.Attempt(p.attempts)
			p.attempts, p.nextDial = p.attempts+1, now.Add(pause)
			p.dial(patience)
		}
		next = p.nextDial
	}
	if k := p.socket; k != nil {
		k.reportSamples()
		next = min(next, k.wrote.Add(timing.Heartbeat), k.deadline())
	}
	p.wakeAt(next)
}

func (p *port) healthy() bool {
	return p.socket != nil && p.node.sim.now.Sub(p.socket.heard()) < timing.Suspect
}

// adopt makes k the port's connection, in place of any other.
func (p *port) adopt(k *socket) {
	n := p.node
	if p.socket != nil {
		p.disconnect("a newer connection took its place")
	}
	n.logf("connected to %s", p.far.node.name())
	p.socket = k
	p.wakeAt(n.sim.now)
	n.enter().Step(engine.Input{Kind: engine.Connected, Now: n.sim.now, Peer: p.peer})
	n.leave()
}

func (p *port) disconnect(cause string) {
	n := p.node
	n.logf("disconnected from %s: %s", p.far.node.name(), cause)
	p.socket.close()
	p.socket = nil
	p.wakeAt(n.sim.now)
	n.enter().Step(engine.Input{Kind: engine.Disconnected, Now: n.sim.now, Peer: p.peer})
	n.leave()
}
