// Package containers tests tangled in plain Docker containers, with none of the
// orchestrator's networking in between.
package containers

import (
	"context"
	"crypto/rand"
	"io"
	"net/netip"
	"strings"
	"testing"
	"time"

	moby "github.com/docker/docker/client"
	"github.com/moby/moby/api/types/container"
	mobynet "github.com/moby/moby/api/types/network"
	"github.com/stretchr/testify/require"
	"github.com/testcontainers/testcontainers-go"
	"github.com/testcontainers/testcontainers-go/network"

	"github.com/tanglenet/tanglenet/deploy/image"
	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/internal/dockerclient"
	"github.com/tanglenet/tanglenet/internal/dockerclient/dockertest"
	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/node/config"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/docker"
)

const (
	gossipPort = "7700"
	apiPort    = "7800"
	// waitLimit bounds a test's calls, so that a test that hangs still runs its cleanup.
	waitLimit = 2 * time.Minute
)

// cluster is a Docker network for one test's nodes. Its label names no owner, so a
// plain `tanglenet down` leaves it alone, and `down --all` removes the containers
// of a test that was killed.
type cluster struct {
	nodetest.Net
	t      *testing.T
	ctx    context.Context
	engine *moby.Client
	image  string
	labels map[string]string
	bridge *testcontainers.DockerNetwork
}

func newCluster(t *testing.T, weights ...uint64) *cluster {
	dockertest.Need(t)
	binariestest.Use(t)
	ctx, cancel := context.WithTimeout(t.Context(), waitLimit)
	t.Cleanup(cancel)
	engine, err := dockerclient.Connect(ctx)
	require.NoError(t, err)
	t.Cleanup(func() { engine.Close() })
	// Turn off testcontainers' reaper, whose image would have to be pulled. Name the
	// engine too, because testcontainers ignores Docker contexts.
	t.Setenv("TESTCONTAINERS_RYUK_DISABLED", "true")
	t.Setenv("DOCKER_HOST", engine.DaemonHost())

	c := &cluster{Net: nodetest.New(t, weights...), t: t, ctx: ctx, engine: engine}
	c.labels = map[string]string{docker.Label: "containers-" + strings.ToLower(rand.Text()[:10])}
	c.image, err = image.Ensure(ctx, engine, nil)
	require.NoError(t, err)
	c.bridge, err = network.New(ctx, network.WithLabels(c.labels))
	testcontainers.CleanupNetwork(t, c.bridge)
	require.NoError(t, err)
	return c
}

// node is tangled in a container.
type node struct {
	*client.Client
	cluster   *cluster
	name      string
	container *testcontainers.DockerContainer
}

// start runs the node with the given index, which dials the given peers.
func (c *cluster) start(index int, peers ...*node) *node {
	settings := config.Default()
	settings.Key, settings.Network, settings.DataDir = c.Keys[index], c.Definition, "/data"
	settings.Gossip.Listen, settings.API.Listen = ":"+gossipPort, ":"+apiPort
	for _, peer := range peers {
		settings.Peers = append(settings.Peers, config.Peer{Name: peer.name, Address: peer.name + ":" + gossipPort})
	}
	env := map[string]string{}
	for _, pair := range settings.Env() {
		name, value, _ := strings.Cut(pair, "=")
		env[name] = value
	}
	n := &node{cluster: c, name: c.Nodes[index].Name}
	var err error
	n.container, err = testcontainers.Run(c.ctx, c.image,
		testcontainers.WithCmd(image.Path("tangled")),
		testcontainers.WithEnv(env),
		testcontainers.WithLabels(c.labels),
		network.WithNetwork([]string{n.name}, c.bridge),
		testcontainers.WithExposedPorts(apiPort),
		testcontainers.WithHostConfigModifier(func(host *container.HostConfig) {
			host.PortBindings = mobynet.PortMap{mobynet.MustParsePort(apiPort): {{HostIP: netip.MustParseAddr("127.0.0.1")}}}
		}))
	testcontainers.CleanupContainer(c.t, n.container, testcontainers.StopTimeout(0))
	require.NoError(c.t, err)
	c.t.Cleanup(n.logIfFailed)
	n.connect()
	return n
}

// connect waits for the API, whose published port changes with every start.
func (n *node) connect() {
	c := n.cluster
	nodetest.Await(c.t, n.name+"'s API", func() bool {
		port, err := n.container.MappedPort(c.ctx, apiPort)
		if err != nil {
			return false
		}
		n.Client = client.New("http://127.0.0.1:" + port.Port())
		return n.Health(c.ctx) == nil
	})
}

func (n *node) logIfFailed() {
	if t := n.cluster.t; t.Failed() {
		if log, err := n.container.Logs(context.Background()); err == nil {
			defer log.Close()
			text, _ := io.ReadAll(log) // a part is better than nothing
			t.Logf("the log of %s:\n%s", n.name, text)
		}
	}
}

func (n *node) status() client.Status {
	s, err := n.Status(n.cluster.ctx)
	require.NoError(n.cluster.t, err)
	return s
}

func (n *node) awaitPeers(count int) {
	nodetest.Await(n.cluster.t, n.name+" to join its peers", func() bool {
		s := n.status()
		return s.Synced && len(s.Peers) >= count
	})
}

func (n *node) submit(txs ...*ledger.Transaction) {
	outcomes, err := n.SubmitBatch(n.cluster.ctx, txs)
	require.NoError(n.cluster.t, err)
	for _, outcome := range outcomes {
		require.Nil(n.cluster.t, outcome.Error)
	}
}

func (n *node) awaitConfirmed(txs ...*ledger.Transaction) {
	for _, tx := range txs {
		nodetest.Await(n.cluster.t, n.name+" to confirm "+tx.ID().Short(), func() bool {
			view, err := n.Transaction(n.cluster.ctx, tx.ID())
			return err == nil && view.Confirmed
		})
	}
}
