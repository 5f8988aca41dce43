package gossip

import (
	"context"
	"io"
	"log/slog"
	"net"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/transport"
)

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	os.Exit(m.Run())
}

// quick never gives a link up, so that only a redial can end a test's wait.
var quick = transport.Timing{Heartbeat: 20 * time.Millisecond, Suspect: 200 * time.Millisecond, Dead: time.Hour, Redial: 20 * time.Millisecond, Handshake: time.Hour}

// node is a mesh, with a reader that checks the order of its inputs.
type node struct {
	*Mesh
	mu     sync.Mutex
	open   map[int]*Link
	blocks []message.EncodedBlock
}

func listen(t *testing.T) net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener
}

func newNode(t *testing.T, net nodetest.Net, self int) *node {
	m := New(Config{Network: net.Network, Self: self, Key: net.Keys[self], Listener: listen(t), Peers: map[int]string{}})
	m.timing = quick
	return &node{Mesh: m, open: map[int]*Link{}}
}

func (n *node) address() string { return n.listener.Addr().String() }

func start(t *testing.T, nodes ...*node) {
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	for _, n := range nodes {
		running.Go(func() { n.Run(t.Context()) })
		running.Go(func() { n.consume(t) })
	}
}

func (n *node) consume(t *testing.T) {
	for {
		select {
		case <-t.Context().Done():
			return
		case in := <-n.Inbox():
			n.mu.Lock()
			if open := n.open[in.Link.Peer]; (in.Opened && open != nil || !in.Opened && open != in.Link) && t.Context().Err() == nil {
				t.Errorf("an input is out of order: %+v", in)
			}
			if n.open[in.Link.Peer] = in.Link; in.Closed {
				delete(n.open, in.Link.Peer)
			}
			n.blocks = append(n.blocks, in.Blocks...)
			n.mu.Unlock()
		}
	}
}

func (n *node) linkTo(t *testing.T, peer int) (l *Link) {
	nodetest.Await(t, "a link", func() bool {
		n.mu.Lock()
		defer n.mu.Unlock()
		l = n.open[peer]
		return l != nil
	})
	return l
}

func (n *node) received() int {
	n.mu.Lock()
	defer n.mu.Unlock()
	return len(n.blocks)
}

// converse waits until blocks pass both ways. Each way has a block of its own,
// because a link does not flood a block back to the peer that sent it.
func converse(t *testing.T, net nodetest.Net, a, b *node) {
	blocks, toA, toB := net.Votes(0, 2), a.received(), b.received()
	nodetest.Await(t, "blocks both ways", func() bool {
		a.linkTo(t, b.self).Flood(blocks[0])
		b.linkTo(t, a.self).Flood(blocks[1])
		return a.received() > toA && b.received() > toB
	})
}

// connect opens a connection as node self, and leaves the rest to the test.
func connect(t *testing.T, network nodetest.Net, self int, to *node) net.Conn {
	conn, err := net.Dial("tcp", to.address())
	require.NoError(t, err)
	t.Cleanup(func() { conn.Close() })
	proof, err := newNode(t, network, self).greet(conn, to.self)
	require.NoError(t, err)
	_, err = conn.Write(proof)
	require.NoError(t, err)
	return conn
}

func TestBlocksAndMessagesArriveInOrder(t *testing.T) {
	net := nodetest.New(t, 1, 1)
	a, b := newNode(t, net, 0), newNode(t, net, 1)
	a.timing.Suspect, b.timing.Suspect = time.Hour, time.Hour
	b.peers[0] = a.address()
	start(t, a, b)
	blocks, link := net.Votes(0, 2000), a.linkTo(t, 1)
	for i, block := range blocks {
		if i%300 == 0 {
			link.Send(&message.Message{Kind: message.SyncReply, Blocks: blocks[i : i+1]})
		} else {
			link.Flood(block)
		}
	}
	nodetest.Await(t, "all blocks", func() bool { return b.received() == len(blocks) })
	for i, block := range blocks {
		require.Equal(t, message.EncodedBlock{ID: block.ID(), Bytes: block.Bytes()}, b.blocks[i])
	}
}

func TestABlockIsNotSentBack(t *testing.T) {
	net := nodetest.New(t, 1, 1)
	a, b := newNode(t, net, 0), newNode(t, net, 1)
	a.timing.Suspect, b.timing.Suspect = time.Hour, time.Hour
	b.peers[0] = a.address()
	start(t, a, b)
	blocks := net.Votes(0, 2)
	b.linkTo(t, 0).Flood(blocks[0])
	nodetest.Await(t, "the first block", func() bool { return a.received() == 1 })
	for _, block := range blocks {
		a.linkTo(t, 1).Flood(block)
	}
	nodetest.Await(t, "the second block", func() bool { return b.received() > 0 })
	require.Equal(t, blocks[1].ID(), b.blocks[0].ID)
}

func TestCrossingDialsKeepTheSameConnection(t *testing.T) {
	net := nodetest.New(t, 1, 1)
	low, high := newNode(t, net, 0), newNode(t, net, 1)
	now := time.Now()
	require.True(t, low.prefer(&Link{Peer: 1, dialled: true, opened: now}, &Link{began: now}))
	require.False(t, high.prefer(&Link{Peer: 0, dialled: true, opened: now}, &Link{began: now}))
	require.False(t, low.prefer(&Link{Peer: 1, dialled: true, opened: now.Add(-time.Minute)}, &Link{began: now}),
		"a peer that dials again has reason to")

	low.peers[1], high.peers[0] = high.address(), low.address()
	start(t, low, high)
	converse(t, net, low, high)
}

func TestHandshakesProveKeyAndNetwork(t *testing.T) {
	network := nodetest.New(t, 1, 1, 1)
	host := newNode(t, network, 0)
	start(t, host)
	refusals := uint64(0)
	attempt := func(talk func(net.Conn)) {
		t.Helper()
		conn, err := net.Dial("tcp", host.address())
		require.NoError(t, err)
		defer conn.Close()
		talk(conn)
		refusals++
		nodetest.Await(t, "a refusal", func() bool { return host.Stats.RefusedHandshakes.Load() == refusals })
	}
	attempt(func(conn net.Conn) { _, _ = io.WriteString(conn, "GET / HTTP/1.1\r\n\r\n") })
	attempt(func(conn net.Conn) { _, _ = io.WriteString(conn, magic+"\x09") })
	attempt(func(conn net.Conn) {
		_, err := newNode(t, nodetest.New(t, 2, 1), 1).greet(conn, 0)
		require.ErrorContains(t, err, "the peer is in network "+network.ID.Short())
	})
	attempt(func(conn net.Conn) {
		_, err := newNode(t, network, 0).greet(conn, 0)
		require.ErrorContains(t, err, "claims to be this node")
	})
	attempt(func(conn net.Conn) {
		wrongKey := newNode(t, network, 1)
		wrongKey.key = network.Keys[2]
		proof, err := wrongKey.greet(conn, 0)
		require.NoError(t, err)
		_, _ = conn.Write(proof)
	})
	require.Zero(t, host.Stats.Opened.Load())

	wrongKey, dialler := newNode(t, network, 1), newNode(t, network, 2)
	wrongKey.key = network.Keys[0]
	start(t, wrongKey)
	ctx := t.Context()
	require.ErrorContains(t, dialler.dial(ctx, ctx, 1, wrongKey.address()), "does not have the key of n2")
	require.ErrorContains(t, dialler.dial(ctx, ctx, 1, host.address()), "n1 answers at the address of n2")
}

func TestAMalformedFrameEndsOnlyItsLink(t *testing.T) {
	net := nodetest.New(t, 1, 1, 1)
	a, b := newNode(t, net, 0), newNode(t, net, 1)
	b.peers[0] = a.address()
	start(t, a, b)
	conn := connect(t, net, 2, a)
	_, err := conn.Write([]byte{0, 0, 0, 1, 99})
	require.NoError(t, err)
	_, _ = io.Copy(io.Discard, conn)
	nodetest.Await(t, "the count", func() bool { return a.Stats.MalformedFrames.Load() == 1 })
	converse(t, net, a, b)
}

func TestAPeerThatStopsReadingStallsNobody(t *testing.T) {
	net := nodetest.New(t, 1, 1, 1)
	a, b := newNode(t, net, 0), newNode(t, net, 1)
	a.timing.Suspect, b.timing.Suspect = time.Hour, time.Hour
	b.peers[0] = a.address()
	start(t, a, b)
	connect(t, net, 2, a)
	reading, stuck := a.linkTo(t, 1), a.linkTo(t, 2)
	m := &message.Message{Kind: message.Gossip, Blocks: net.Votes(0, 1000)}
	for sent := 1; a.Stats.Overflows.Load() == 0; sent++ {
		require.Less(t, sent, 1000, "the queue has no bound")
		stuck.Send(m)
		reading.Send(m)
		nodetest.Await(t, "the reading peer", func() bool { return b.received() == sent*len(m.Blocks) })
	}
	require.ErrorIs(t, context.Cause(stuck.ctx), errOverflow)
	require.NoError(t, reading.ctx.Err())
}

func TestHeartbeatsGoOutAndSilenceEndsALink(t *testing.T) {
	net := nodetest.New(t, 1, 1)
	a := newNode(t, net, 0)
	a.timing.Dead = 500 * time.Millisecond
	start(t, a)
	beats, _ := io.ReadAll(connect(t, net, 1, a))
	require.NotEmpty(t, beats)
	require.Equal(t, make([]byte, len(beats)), beats)
	nodetest.Await(t, "the count", func() bool { return a.Stats.Timeouts.Load() == 1 })
}

func TestASilenceThatEndsRaisesALinksLimits(t *testing.T) {
	net := nodetest.New(t, 1, 1)
	a := newNode(t, net, 0)
	start(t, a)
	conn, l := connect(t, net, 1, a), a.linkTo(t, 1)
	silence := l.allowedRoundTrip() + quick.Suspect
	nodetest.Await(t, "a longer round trip", func() bool {
		if time.Since(l.lastHeard()) > silence {
			_, _ = conn.Write(make([]byte, headerSize))
		}
		return l.allowedRoundTrip() >= silence
	})
}

// cable stands between two nodes. It delays every chunk, and drops all that
// goes over the connections that were open at a cut.
type cable struct {
	net.Listener
	mu   sync.Mutex
	cuts int
}

func newCable(t *testing.T, to string, delay time.Duration) *cable {
	w := &cable{Listener: listen(t)}
	pump := func(dst, src net.Conn, cuts int) {
		defer dst.Close()
		for buf := make([]byte, 1<<16); ; {
			n, err := src.Read(buf)
			if time.Sleep(delay); err != nil {
				return
			} else if w.cut(0) == cuts {
				_, _ = dst.Write(buf[:n])
			}
		}
	}
	go func() {
		for near, err := w.Accept(); err == nil; near, err = w.Accept() {
			if far, err := net.Dial("tcp", to); err == nil {
				go pump(near, far, w.cut(0))
				go pump(far, near, w.cut(0))
			}
		}
	}()
	return w
}

func (w *cable) cut(times int) int {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.cuts += times
	return w.cuts
}

func TestASilentLinkIsReplacedWithoutWaitingForTCP(t *testing.T) {
	for dialler := range 2 {
		net := nodetest.New(t, 1, 1)
		a, b := newNode(t, net, dialler), newNode(t, net, 1-dialler)
		w := newCable(t, b.address(), 0)
		a.peers[b.self] = w.Addr().String()
		start(t, a, b)
		converse(t, net, a, b)
		first := a.linkTo(t, b.self)
		w.cut(1)
		nodetest.Await(t, "the old link's end", func() bool { return first.ctx.Err() != nil })
		converse(t, net, a, b)
	}
}

func TestAHandshakeMayOutlastManyAttempts(t *testing.T) {
	net := nodetest.New(t, 1, 1)
	a, b := newNode(t, net, 0), newNode(t, net, 1)
	// The delay is ten redial intervals, which would be 5 s with the real timing.
	a.peers[1] = newCable(t, b.address(), 10*quick.Redial).Addr().String()
	b.peers[0] = newCable(t, a.address(), 10*quick.Redial).Addr().String()
	start(t, a, b)
	converse(t, net, a, b)
}

func TestNodesWithDifferentRulesRefuseEachOther(t *testing.T) {
	network := nodetest.New(t, 1, 1)
	host, guest := newNode(t, network, 0), newNode(t, network.Under(t, "certified"), 1)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	answered := make(chan error, 1)
	go func() {
		conn, err := listener.Accept()
		if err == nil {
			_, err = host.answer(conn)
			conn.Close()
		}
		answered <- err
	}()
	conn, err := net.Dial("tcp", listener.Addr().String())
	require.NoError(t, err)
	defer conn.Close()
	_, err = guest.greet(conn, 0)
	require.ErrorContains(t, err, "the peer confirms by the rule approval, and this node by certified")
	require.ErrorContains(t, <-answered, "the peer confirms by the rule certified, and this node by approval")
}
