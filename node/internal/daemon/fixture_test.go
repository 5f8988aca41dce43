package daemon

import (
	"context"
	"log/slog"
	"net"
	"os"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/node/config"
	"github.com/tanglenet/tanglenet/node/internal/gossip"
)

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	os.Exit(m.Run())
}

// running is a node in the test's process.
type running struct {
	*Node
	*client.Client
	t    testing.TB
	url  string
	stop func() error
}

func configure(t testing.TB, net nodetest.Net, self int) config.Config {
	c := config.Default()
	c.Key, c.Network, c.DataDir = net.Keys[self], net.Definition, t.TempDir()
	c.Gossip.Listen, c.API.Listen = "127.0.0.1:0", "127.0.0.1:0"
	return c
}

// start runs a node that dials the given ones.
func start(t testing.TB, c config.Config, peers ...*running) *running {
	for _, peer := range peers {
		c.Peers = append(c.Peers, config.Peer{Name: peer.status().Node, Address: peer.GossipAddr()})
	}
	node, err := Open(c)
	require.NoError(t, err)
	return launch(t, node)
}

// launch runs a node that is open.
func launch(t testing.TB, node *Node) *running {
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan error, 1)
	go func() { ended <- node.Run(ctx) }()
	r := &running{Node: node, t: t, url: "http://" + node.APIAddr()}
	r.Client, r.stop = client.New(r.url), sync.OnceValue(func() error { cancel(); return <-ended })
	t.Cleanup(func() { require.NoError(t, r.stop()) })
	return r
}

// pair returns two synced nodes, of which the first confirms alone.
func pair(t *testing.T) (net nodetest.Net, a, b *running) {
	net = nodetest.New(t, 9, 1, 1)
	a = start(t, configure(t, net, 0))
	b = start(t, configure(t, net, 1), a)
	a.awaitSynced()
	b.awaitSynced()
	return net, a, b
}

func (r *running) status() client.Status {
	s, err := r.Client.Status(context.Background())
	require.NoError(r.t, err)
	return s
}

func (r *running) awaitSynced() {
	nodetest.Await(r.t, "the node to sync", func() bool { return r.status().Synced })
}

func (r *running) awaitConfirmed(tx *ledger.Transaction) {
	nodetest.Await(r.t, "a confirmation", func() bool {
		view, err := r.Transaction(context.Background(), tx.ID())
		return err == nil && view.Confirmed
	})
}

func (r *running) metric(name string) float64 { return nodetest.Metrics(r.t, r.url)["tangled_"+name] }

// history reads events up to a number.
func (r *running) history(stream string, after, last uint64) (events []event.Event) {
	s, err := r.Events(context.Background(), stream, after)
	require.NoError(r.t, err)
	defer s.Close()
	for s.Last() < last {
		e, err := s.Next()
		require.NoError(r.t, err)
		events = append(events, e)
	}
	return events
}

// linkAs connects to a node as a peer that has nothing to catch up on, and sends
// only what the test gives it.
func linkAs(t testing.TB, network nodetest.Net, self int, to *running) *gossip.Link {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	host, _ := network.Index(to.status().Node)
	mesh := gossip.New(gossip.Config{
		Network: network.Network, Self: self, Key: network.Keys[self], Listener: listener, Peers: map[int]string{host: to.GossipAddr()},
	})
	ctx, cancel := context.WithCancel(context.Background())
	var workers sync.WaitGroup
	t.Cleanup(func() { cancel(); workers.Wait() })
	workers.Go(func() { mesh.Run(ctx) })
	link := (<-mesh.Inbox()).Link
	workers.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case in := <-mesh.Inbox():
				if in.Message != nil && in.Message.Kind == message.SyncRequest {
					in.Link.Send(&message.Message{Kind: message.SyncReply})
				}
			}
		}
	})
	return link
}

func requireRefusal(t *testing.T, want client.Code, err error) {
	t.Helper()
	code, _ := client.Refusal(err)
	require.Equal(t, want, code, "%v", err)
}
