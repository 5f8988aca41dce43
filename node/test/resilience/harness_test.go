// Package resilience tests real node processes against the ways in which earlier
// Tangle nodes failed.
package resilience

import (
	"bytes"
	"context"
	"net"
	"os"
	"os/exec"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/node/config"
)

// host is a node's store and gossip port, which outlast its processes.
type host struct {
	t      testing.TB
	config config.Config
	gossip net.Listener
	*life
}

// life is one tangled process.
type life struct {
	*client.Client
	url string
	cmd *exec.Cmd
	// log may be read once ctx has ended, which it does with the process.
	log bytes.Buffer
	ctx context.Context
}

func listen(t testing.TB) net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener
}

func newHost(t testing.TB, network nodetest.Net, self int) *host {
	c := config.Default()
	c.Key, c.Network, c.DataDir = network.Keys[self], network.Definition, t.TempDir()
	c.Gossip.Listen, c.API.Listen = "fd:3", "fd:4"
	return &host{t: t, config: c, gossip: listen(t)}
}

// dial makes another node a neighbour, from the next start.
func (h *host) dial(name string, peer *host) {
	h.config.Peers = append(h.config.Peers, config.Peer{Name: name, Address: peer.gossip.Addr().String()})
}

func (h *host) start() { h.spawn(h.config, h.gossip) }

// startAlone leaves the node with its store only: no neighbour can make up for a loss.
func (h *host) startAlone() {
	c := h.config
	c.Peers, c.Protocol.Rate = nil, 0
	h.spawn(c, listen(h.t))
}

// spawn does not wait for the node, whose API holds callers until it is open.
func (h *host) spawn(c config.Config, gossip net.Listener) {
	api := listen(h.t)
	l := &life{url: "http://" + api.Addr().String(), cmd: exec.Command(binariestest.Path(h.t, "tangled"))}
	l.Client, l.cmd.Env, l.cmd.Stderr = client.New(l.url), c.Env(), &l.log
	for _, listener := range []net.Listener{gossip, api} {
		file, err := listener.(*net.TCPListener).File()
		require.NoError(h.t, err)
		defer file.Close()
		l.cmd.ExtraFiles = append(l.cmd.ExtraFiles, file)
	}
	require.NoError(h.t, l.cmd.Start())
	var ended context.CancelFunc
	l.ctx, ended = context.WithCancel(context.Background())
	go func() {
		_ = l.cmd.Wait() // its state says how it ended
		ended()
	}()
	h.t.Cleanup(func() {
		if l.stop(syscall.SIGKILL); h.t.Failed() && l == h.life {
			h.t.Logf("%s, after:\n%s", l.cmd.ProcessState, &l.log)
		}
	})
	h.life = l
}

func (l *life) stop(signal syscall.Signal) *os.ProcessState {
	_ = l.cmd.Process.Signal(signal) // it may have ended by itself
	<-l.ctx.Done()
	return l.cmd.ProcessState
}

func (h *host) status() client.Status {
	h.t.Helper()
	s, err := h.Status(h.ctx)
	require.NoError(h.t, err)
	return s
}

func (h *host) metric(name string) float64 { return nodetest.Metrics(h.t, h.url)[name] }
