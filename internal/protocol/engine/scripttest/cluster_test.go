package scripttest

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// origin is the traces' time 0. It begins an epoch.
const origin = clock.Time(1000 * time.Hour)

// cluster is some engines, their stores, and the messages between them.
type cluster struct {
	t        *testing.T
	network  *network.Network
	protocol engine.Protocol
	now      clock.Time
	nodes    []*node
	// inFlight holds the messages that wait for delivery, in the order sent.
	inFlight []envelope
	trace    trace
}

type node struct {
	*engine.Engine
	config  engine.Config
	archive *engine.MemoryArchive
	// peers holds the indexes of its connected neighbours, in ascending order.
	peers []int
}

type envelope struct {
	from, to int
	*message.Message
}

// start starts a node from what its archive holds.
func (c *cluster) start(i int) {
	var err error
	c.nodes[i].Engine, err = engine.New(c.nodes[i].config)
	require.NoError(c.t, err)
	c.step(i, engine.Input{Kind: engine.Start})
}

// step gives a node an input, and carries out the effects as a runtime must.
func (c *cluster) step(i int, in engine.Input) engine.Result {
	n := c.nodes[i]
	in.Now = c.now
	before := n.View().Status()
	result := n.Step(in)
	effects := n.Step(engine.Input{Kind: engine.Flush}).Effects
	n.archive.Store(effects)
	for _, flood := range effects.Floods {
		for _, peer := range n.peers {
			if peer != flood.Except {
				m := &message.Message{Kind: message.Gossip}
				m.Blocks = append(m.Blocks, flood.Block)
				c.inFlight = append(c.inFlight, envelope{i, peer, m})
			}
		}
	}
	for _, send := range effects.Sends {
		c.inFlight = append(c.inFlight, envelope{i, send.To, send.Message})
	}
	c.trace.effects(effects, before, n.View().Status())
	return result
}

func (c *cluster) connect(a, b int) {
	for _, end := range [][2]int{{a, b}, {b, a}} {
		n, peer := c.nodes[end[0]], end[1]
		at, found := slices.BinarySearch(n.peers, peer)
		require.False(c.t, found || a == b, "these nodes are already connected")
		n.peers = slices.Insert(n.peers, at, peer)
		c.step(end[0], engine.Input{Kind: engine.Connected, Peer: peer})
	}
}

func (c *cluster) cut(a, b int) {
	for _, end := range [][2]int{{a, b}, {b, a}} {
		n, peer := c.nodes[end[0]], end[1]
		n.peers = slices.DeleteFunc(n.peers, func(p int) bool { return p == peer })
		c.inFlight = slices.DeleteFunc(c.inFlight, func(e envelope) bool { return e.from == end[0] && e.to == peer })
		c.step(end[0], engine.Input{Kind: engine.Disconnected, Peer: peer})
	}
}

func (c *cluster) restart(i int) {
	peers := slices.Clone(c.nodes[i].peers)
	for _, peer := range peers {
		c.cut(i, peer)
	}
	c.start(i)
	for _, peer := range peers {
		c.connect(i, peer)
	}
}

// take removes the oldest message in flight that matches.
func (c *cluster) take(matches func(envelope) bool) (envelope, bool) {
	i := slices.IndexFunc(c.inFlight, matches)
	if i < 0 {
		return envelope{}, false
	}
	e := c.inFlight[i]
	c.inFlight = slices.Delete(c.inFlight, i, i+1)
	return e, true
}

// deliver delivers the matching messages, including those that they cause.
func (c *cluster) deliver(matches func(envelope) bool) {
	for e, ok := c.take(matches); ok; e, ok = c.take(matches) {
		if e.Kind != message.Gossip || len(e.Blocks) > 1 || !c.nodes[e.to].Has(e.Blocks[0].ID()) {
			c.trace.printf("%s <- %s: %s", c.name(e.to), c.name(e.from), c.trace.message(e.Message))
		}
		c.step(e.to, engine.Input{Kind: engine.Receive, Peer: e.from, Message: e.Message})
	}
}

func (c *cluster) name(i int) string { return c.network.Nodes[i].Name }
