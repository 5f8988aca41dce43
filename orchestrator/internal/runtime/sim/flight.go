package sim

import (
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// flights is an optimisation that keeps most copies of a flooded block out of the
// queue. A copy for a node that has already flooded the block is dropped. A copy that
// would arrive after another one is kept as a spare, with its ticket. If the node does
// not flood the block when the first copy arrives, the spares are queued. Every copy
// that could affect an engine thus arrives exactly when it would without this.
type flights struct {
	sim   *simulation
	byKey map[*tangle.Block]*flight
	// landing saves a look-up when a node forwards the block that it just got.
	landing *flight
	idle    []*flight
	// queueAll turns the shortcut off, for the test that it changes nothing.
	queueAll bool
}

// flight is one block's copies under way.
type flight struct {
	block *tangle.Block
	// users counts the queued copies, and the calls of open not yet closed.
	users   int
	targets []target
	spares  []spare
}

// target is a flight's state for one node.
type target struct {
	// first is when a queued copy arrives, or 0.
	first clock.Time
	// spares is the head of a linked list in the flight's spares: an index plus 1, or 0.
	spares int32
	has    bool
}

type spare struct {
	ticket ticket
	to     *socket
	next   int32
}

// open returns a block's flight, which lasts until close at least.
func (fs *flights) open(b *tangle.Block) *flight {
	f := fs.landing
	if f == nil || f.block != b {
		f = fs.byKey[b]
	}
	if f == nil {
		if last := len(fs.idle) - 1; last >= 0 {
			f, fs.idle = fs.idle[last], fs.idle[:last]
		} else {
			f = &flight{targets: make([]target, len(fs.sim.nodes))}
		}
		f.block, fs.byKey[b] = b, f
	}
	f.users++
	return f
}

func (fs *flights) close(f *flight) {
	if f.users--; f.users > 0 {
		return
	}
	delete(fs.byKey, f.block)
	clear(f.targets)
	f.block, f.spares = nil, f.spares[:0]
	fs.idle = append(fs.idle, f)
}

// send has a copy arrive at a socket of a node.
func (fs *flights) send(f *flight, node int, to *socket, at clock.Time) {
	t, ticket := &f.targets[node], fs.sim.queue.ticket(at)
	switch {
	case fs.queueAll:
		fs.enqueue(f, to, ticket)
	case t.has:
	case t.first != 0 && t.first <= at:
		f.spares = append(f.spares, spare{ticket, to, t.spares})
		t.spares = int32(len(f.spares))
	default:
		t.first = at
		fs.enqueue(f, to, ticket)
	}
}

func (fs *flights) enqueue(f *flight, to *socket, ticket ticket) {
	f.users++
	fs.sim.queue.push(ticket, task{kind: land, socket: to, flight: f})
}

// land delivers a queued copy.
func (fs *flights) land(f *flight, to *socket) {
	if t := &f.targets[to.port.node.index]; !t.has || fs.queueAll {
		fs.landing = f
		to.arrive(payload{block: f.block})
		for i := t.spares; i > 0 && !t.has; i = f.spares[i-1].next {
			fs.enqueue(f, f.spares[i-1].to, f.spares[i-1].ticket)
		}
		t.first, t.spares = 0, 0
	}
	fs.close(f)
}

// forget drops what is known of a node that has stopped, with its sockets.
func (fs *flights) forget(node int) {
	for _, f := range fs.byKey {
		f.targets[node] = target{}
	}
}
