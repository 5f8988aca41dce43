package sim

import (
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

// session is the gossip mesh's state for one socket. It follows the real mesh's rules.
type session struct {
	// life says which run of the node owns the socket. It is 0 until a listener accepts.
	life            int
	dialled, closed bool
	// The handshake lasts from began to opened, and is given up at expires.
	// Its last round trip starts at greeted.
	began, greeted, opened, expires clock.Time
	// roundTrip is what the connection's limits allow for.
	roundTrip time.Duration
}

// deadline is when the connection is closed unless the peer is heard.
func (k *socket) deadline() clock.Time {
	heard := k.heard() // this may raise the round trip
	return heard.Add(timing.IdleTimeout(k.roundTrip))
}

// dial starts an attempt to connect.
func (p *port) dial(patience time.Duration) {
	now := p.node.sim.now
	near := &socket{port: p, last: now, session: session{life: p.node.life, dialled: true, began: now, expires: now.Add(patience)}}
	near.far = &socket{port: p.far, far: near, last: now, session: session{expires: clock.Never}}
	near.write(payload{signal: syn})
}

// gone reports whether the socket's node has no more use for it.
func (k *socket) gone() bool {
	n := k.port.node
	return k.closed || n.sim.now > k.expires || k.life != 0 && (k.life != n.life || n.state == down)
}

// abandoned reports whether the unsent data can no longer affect the far end.
func (k *socket) abandoned() bool {
	return k.far.gone() || k.gone() && k.opened == 0 && k.far.opened == 0
}

// arrive takes in what the far end wrote.
func (k *socket) arrive(p payload) {
	port := k.port
	switch n := port.node; {
	case n.state == down || k.gone():
		// Nothing answers, and a dialler retries on its own timer.
	case n.state == paused:
		n.unread = append(n.unread, task{socket: k, payload: p})
	case p.signal == 0:
		n.receive(port.peer, p)
	case p.signal != fin:
		k.handshake(p.signal)
	case port.socket == k:
		port.disconnect("the peer closed the connection")
	default:
		k.closed = true
	}
}

// handshake answers a step of the handshake.
func (k *socket) handshake(step signal) {
	p := k.port
	now := p.node.sim.now
	switch step {
	case syn:
		k.life = p.node.life
	case synAck:
		k.greeted = now
	case hello:
		k.began, k.greeted, k.expires = now, now, now.Add(timing.Handshake)
	case helloBack, proof:
		k.roundTrip = now.Sub(k.greeted)
		if p.socket != nil && p.prefers(k) {
			k.close()
			return
		}
		k.opened, k.expires = now, clock.Never
		if k.wrote = now; k.dialled {
			k.write(payload{signal: proof})
		}
		p.adopt(k)
		return
	}
	k.write(payload{signal: step + 1})
}

// prefers reports whether the port's connection wins over a new one.
func (p *port) prefers(next *socket) bool {
	switch old := p.socket; {
	case next.dialled:
		return p.healthy() || old.heard() > next.began
	case old.dialled:
		return p.node.identity() < p.far.node.identity() && old.opened > next.began.Add(-timing.Suspect)
	default:
		return old.began > next.began
	}
}
