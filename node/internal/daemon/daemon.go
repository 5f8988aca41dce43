// Package daemon runs a node: one loop that owns the engine and the store, fed
// by gossip, timers and the API.
package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net"
	"net/http"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tanglenet/tanglenet/internal/coin"
	"github.com/tanglenet/tanglenet/internal/nonblock"
	"github.com/tanglenet/tanglenet/internal/process"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/node/config"
	"github.com/tanglenet/tanglenet/node/internal/api"
	"github.com/tanglenet/tanglenet/node/internal/gossip"
	"github.com/tanglenet/tanglenet/node/internal/store"
)

// drainTimeout is how long a stopping node waits for its API's callers.
const drainTimeout = time.Second

// Node is a node with its store and sockets open.
type Node struct {
	network             *network.Network
	store               *store.Store
	mesh                *gossip.Mesh
	metrics             *metrics
	beacon              *coin.Client
	gossipPort, apiPort net.Listener
	puppet              bool
	skew                skew

	booked atomic.Uint64
	calls  chan *call
	// stopped is closed when the loop has ended.
	stopped chan struct{}

	loop
}

// Open restores a node from its store, and opens its ports. Run must follow.
func Open(c config.Config) (_ *Node, err error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	net, err := network.New(c.Network)
	if err != nil {
		return nil, err
	}
	self := slices.IndexFunc(net.Nodes, func(node network.Node) bool { return node.Key == c.Key.Public() })
	n := &Node{network: net, puppet: c.Puppet, calls: make(chan *call, maxCalls), stopped: make(chan struct{})}
	if n.beacon, err = newBeacon(c); err != nil {
		return nil, err
	}
	// A node that is limited to one core usually shares it with many others, so its
	// store should do little in the background.
	singleCore := runtime.GOMAXPROCS(0) == 1
	if n.store, err = store.Open(store.Options{Dir: c.DataDir, Network: net, Owner: c.Key.Public(), Sync: c.Store.Sync, Dormant: singleCore}); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, n.closeRecording(), n.store.Close())
		}
	}()
	err = n.withStore(func() error {
		return n.startEngine(c, engine.Config{
			Network: net, Key: c.Key, Protocol: c.Protocol, Seed: cmp.Or(c.Seed, rand.Uint64()), Archive: n.store, Puppet: c.Puppet,
			PeerName: func(peer int) string { return n.mesh.PeerName(peer) },
		})
	})
	if err != nil {
		return nil, fmt.Errorf("restore the node: %w", err)
	}
	if n.skew.file = c.Clock.SkewFile; n.beacon != nil {
		n.beacon.Now = n.skew.now
	}
	if n.skew.file != "" {
		offset, err := n.skew.read()
		if err != nil {
			return nil, err
		}
		n.step(engine.Input{Kind: engine.SetSkew, Now: n.now(), Skew: offset})
	}
	if n.gossipPort, err = listen("gossip.listen", c.Gossip.Listen); err != nil {
		return nil, err
	}
	if n.apiPort, err = listen("api.listen", c.API.Listen); err != nil {
		n.gossipPort.Close()
		return nil, err
	}
	peers, twins := map[int]string{}, map[int]int{}
	for _, peer := range c.Peers {
		node, host, _ := net.Host(peer.Name)
		if peers[host] = peer.Address; host != node {
			twins[host] = node
		}
	}
	n.mesh = gossip.New(gossip.Config{Network: net, Self: self, Key: c.Key, Listener: n.gossipPort, Peers: peers, Twins: twins, Probe: c.Gossip.Probe})
	n.metrics = newMetrics(n)
	n.links, n.intake = map[int]*gossip.Link{}, newIntake(net, n.metrics)
	slog.Info("opened", "node", net.Nodes[self].Name, "network", net.ID.Short(), "blocks", n.engine.View().Status().Counts.Blocks,
		"gossip", n.GossipAddr(), "api", n.APIAddr())
	return n, nil
}

// withStore runs the engine in f, and puts the store's failure before any other. The
// engine goes on with its input after a failed read, so it may panic over what is missing.
func (n *Node) withStore(f func() error) (err error) {
	defer func() {
		if failure := n.store.Err(); failure != nil {
			_ = recover()
			err = failure
		}
	}()
	return f()
}

func listen(key, address string) (net.Listener, error) {
	listener, err := process.Listen(address)
	if err != nil {
		return nil, fmt.Errorf("%w; give %s another address", err, key)
	}
	return nonblock.Listener{Listener: listener}, nil
}

// GossipAddr is where other nodes connect.
func (n *Node) GossipAddr() string { return n.gossipPort.Addr().String() }

// APIAddr is where the HTTP API listens.
func (n *Node) APIAddr() string { return n.apiPort.Addr().String() }

// Booked counts the blocks stored since the node started, without waiting for the loop.
func (n *Node) Booked() uint64 { return n.booked.Load() }

// Run runs the node until ctx ends or its store fails, and then closes it. A store
// that is damaged or on a full disk stays open until the process ends.
func (n *Node) Run(ctx context.Context) error {
	// Gossip and the API stop after the loop does, so that its last answers are sent.
	serving, stop := context.WithCancel(context.WithoutCancel(ctx))
	server := &http.Server{
		Handler:           api.New(api.Config{Node: n, Network: n.network, Store: n.store, Metrics: n.metrics.registry, Puppet: n.puppet, ReadSkew: n.skewReader()}),
		BaseContext:       func(net.Listener) context.Context { return serving },
		ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 16 << 10,
		ErrorLog: slog.NewLogLogger(slog.Default().Handler(), slog.LevelWarn),
	}
	ctx, abort := context.WithCancel(ctx)
	defer abort()
	var serveErr error
	var workers sync.WaitGroup
	workers.Go(func() { n.mesh.Run(serving) })
	workers.Go(func() { n.followBeacon(serving) })
	workers.Go(func() { n.intake.work(serving) })
	workers.Go(func() {
		if err := server.Serve(n.apiPort); !errors.Is(err, http.ErrServerClosed) {
			serveErr = fmt.Errorf("serve the API: %w", err)
			abort()
		}
	})
	workers.Go(func() {
		select {
		case <-n.store.Damaged():
			abort()
		case <-serving.Done():
		}
	})

	err := n.withStore(func() (err error) {
		// This is deferred so that the recording also gets an input at which the engine panics.
		defer func() {
			if closing := n.closeRecording(); err == nil {
				err = closing
			}
		}()
		return n.run(ctx)
	})
	close(n.stopped)
	stop()
	draining, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
	defer cancel()
	if server.Shutdown(draining) != nil {
		server.Close()
	}
	workers.Wait()
	// Closing the store writes a table through a memory map, which crashes the process
	// on a full disk. Nothing is lost by not closing: its logs hold all that was stored.
	if errors.Is(n.store.Err(), store.ErrDiskFull) {
		return errors.Join(err, serveErr)
	}
	return errors.Join(err, serveErr, n.store.Close())
}
