// Package gossip keeps authenticated TCP links to a node's neighbours, and
// carries the engine's messages over them. A link delivers in order or ends.
package gossip

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/transport"
)

// inboxSize is small because a frame can be large. When it is full, TCP slows the peers down.
const inboxSize = 32

// Config says who a node is, and where its neighbours are.
type Config struct {
	Network *network.Network
	Self    int
	Key     keys.Private
	// Listener takes connections from any node of the network.
	Listener net.Listener
	// Peers holds the addresses of the hosts to dial, by number.
	Peers map[int]string
	// Twins maps each twin among Peers to the index of the node whose key it holds.
	// Any other host's number is its node's index.
	Twins map[int]int
	// Probe is the time between probes on each link, or 0 for none.
	Probe time.Duration
}

// Input is something that happened on a link. For each peer, inputs come in the order: Opened, its
// messages, Closed, and then the same for the next link.
type Input struct {
	Link           *Link
	Opened, Closed bool
	// Message comes without its blocks. Those are in Blocks, still encoded.
	Message *message.Message
	Blocks  []message.EncodedBlock
	// At is when it arrived.
	At time.Time
}

// Stats counts what all links have done.
type Stats struct {
	SentBytes, ReceivedBytes atomic.Uint64
	Opened                   atomic.Uint64
	// The rest count the connections that were closed, by cause.
	RefusedHandshakes, MalformedFrames, Overflows, Timeouts atomic.Uint64
}

// Mesh is a node's links.
type Mesh struct {
	Stats Stats

	network  *network.Network
	self     int
	key      keys.Private
	listener net.Listener
	peers    map[int]string
	twins    map[int]int
	timing   transport.Timing
	probe    time.Duration
	inbox    chan Input
	workers  sync.WaitGroup
	// lastWarning is when a peer's fault was last logged, in Unix seconds.
	lastWarning atomic.Int64

	mu sync.Mutex
	// links holds each peer's latest link, which may have ended.
	links map[int]*Link
}

// New returns a mesh that does nothing until Run.
func New(c Config) *Mesh {
	return &Mesh{
		network: c.Network, self: c.Self, key: c.Key, listener: c.Listener, peers: c.Peers, twins: c.Twins, probe: c.Probe,
		timing: transport.DefaultTiming(), inbox: make(chan Input, inboxSize), links: map[int]*Link{},
	}
}

// Inbox delivers the inputs of all links.
func (m *Mesh) Inbox() <-chan Input { return m.inbox }

// Run keeps links until ctx ends, and then closes them and the listener.
func (m *Mesh) Run(ctx context.Context) {
	for peer, address := range m.peers {
		m.workers.Go(func() { m.keepConnected(ctx, peer, address) })
	}
	m.workers.Go(func() { m.accept(ctx) })
	m.workers.Go(func() { m.sendProbes(ctx) })
	<-ctx.Done()
	_ = m.listener.Close() // nothing is left to do about it
	m.workers.Wait()
}

func (m *Mesh) link(peer int) *Link {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.links[peer]
}

// adopt makes l its peer's link, unless the present one is preferred. An incoming
// link arrives with its node's index as Peer, and gets its peer number here.
func (m *Mesh) adopt(ctx context.Context, l *Link) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !l.dialled {
		l.Peer = m.numberCaller(l.Peer)
	}
	old := m.links[l.Peer]
	if old != nil && old.ctx.Err() == nil && m.prefer(old, l) {
		return false
	}
	l.ctx, l.end = context.WithCancelCause(ctx)
	m.links[l.Peer] = l
	m.workers.Go(func() {
		if old != nil {
			old.end(errReplaced)
			<-old.done
		}
		l.run(ctx)
	})
	return true
}

// prefer reports whether an open link wins over a new one. Both ends must come
// to the same choice, or each closes the link that the other keeps.
func (m *Mesh) prefer(old, next *Link) bool {
	switch {
	case next.dialled:
		// Keep the old link only if something arrived on it during the new handshake.
		return old.lastHeard().After(next.began)
	case old.dialled:
		// When dials cross, that of the lower index wins. Otherwise the peer dialled
		// because it hears nothing on the old link. A call that crossed ours began here
		// before ours opened, however the delay is split between the two directions.
		return m.self < m.identity(old.Peer) && old.opened.After(next.began.Add(-m.timing.Suspect))
	}
	return old.began.After(next.began)
}

// fault counts a connection's end by its cause, and logs a peer's fault.
func (m *Mesh) fault(who string, err error) {
	switch {
	case errors.Is(err, errRefused):
		m.Stats.RefusedHandshakes.Add(1)
	case errors.Is(err, errMalformed):
		m.Stats.MalformedFrames.Add(1)
	case errors.Is(err, errOverflow):
		m.Stats.Overflows.Add(1)
	case errors.Is(err, errSilent):
		m.Stats.Timeouts.Add(1)
		return
	default:
		slog.Debug("a connection ended", "peer", who, "cause", err)
		return
	}
	// Log at most one fault a second, so that no peer can fill the log.
	if now := time.Now().Unix(); m.lastWarning.Swap(now) != now {
		slog.Warn("closed a connection", "peer", who, "cause", err)
	}
}
