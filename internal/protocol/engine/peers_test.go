package engine

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

func TestPeersAreOpaqueNumbers(t *testing.T) {
	w := newWorld(t, 1, 1)
	// The node's own index is among the peers, and the others are beyond the network.
	peers := []int{1, 5000, math.MaxInt}
	n := w.node(1, func(c *Config) {
		c.Protocol.Rate, c.PeerName = 0, func(peer int) string { return fmt.Sprint("host", slices.Index(peers, peer)) }
	})
	recipients := func(sends []Send) (to []int) {
		for _, send := range sends {
			to = append(to, send.To)
		}
		return to
	}
	n.Start(start)
	for _, peer := range peers {
		n.Connected(start, peer)
		require.Equal(t, []int{peer}, recipients(n.flush().Sends), "each peer is asked for a batch")
		n.Receive(start, peer, &message.Message{Kind: message.SyncReply})
	}
	require.Equal(t, []string{"host0", "host1", "host2"}, n.Status().Peers)

	// Two peers hold node 0's key. One sends a block, and the other its parent.
	parent := w.block(0, nil)
	child := w.block(0, nil, parent)
	n.ReceiveBlock(start, math.MaxInt, child)
	asked := recipients(n.flush().Sends)
	require.Equal(t, []int{math.MaxInt, 1, 5000}, append(asked, recipients(n.wait(time.Second))...))
	n.ReceiveBlock(n.now, 5000, parent)
	require.Equal(t, []Flood{{parent, 5000}, {child, math.MaxInt}}, n.flush().Floods)

	// A peer holds the node's own key.
	twin := w.block(1, nil, child)
	n.ReceiveBlock(n.now, 1, twin)
	require.Equal(t, []Flood{{twin, 1}}, n.flush().Floods)

	order := Order{Injections: []Injection{{twin, []int{0, 5000}}}}
	puppet := w.node(1, func(c *Config) { c.Puppet = true })
	puppet.Start(start)
	puppet.Connected(start, 5000)
	puppet.feed(parent, child)
	require.NoError(t, puppet.ApplyOrder(start, order))
	require.Equal(t, []Send{{5000, &message.Message{Kind: message.Gossip, Blocks: []*tangle.Block{twin}}}}, puppet.flush().Sends)
	require.Equal(t, []string{"5000"}, puppet.Status().Peers)
}

func TestStepRefusesWhatItCannotApply(t *testing.T) {
	n := newWorld(t, 1, 1).listener(nil)
	require.ErrorContains(t, n.Step(Input{Now: start}).Err, "kind 0 is unknown")
	require.ErrorContains(t, n.Step(Input{Kind: Connected, Now: start, Peer: NoPeer}).Err, "number peers from 0")
	require.Equal(t, []string{"0"}, n.Status().Peers)
}

func TestADuplicateBlockAndItsFlushAllocateNothing(t *testing.T) {
	w := newWorld(t, 1, 1)
	n, b := w.listener(nil), w.block(0, nil)
	n.feed(b)
	require.Zero(t, testing.AllocsPerRun(100, func() {
		n.Engine.Step(Input{Kind: ReceiveBlock, Now: start, Block: b})
		n.Engine.Step(Input{Kind: Flush})
	}))
}
