package load

import (
	"context"
	"io"
	"net"
	"os"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/node/config"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

// start runs a plan's only node on an empty store.
func start(t *testing.T, p *plan.Plan) *client.Client {
	c := config.Default()
	c.Key, c.Network, c.DataDir = p.Hosts[0].Key, p.Network.Definition, t.TempDir()
	c.Gossip.Listen, c.API.Listen = "127.0.0.1:0", "fd:3"
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	socket, err := listener.(*net.TCPListener).File()
	require.NoError(t, err)
	defer socket.Close()
	node := exec.CommandContext(t.Context(), binariestest.Path(t, "tangled"))
	node.Env, node.ExtraFiles = c.Env(), []*os.File{socket}
	require.NoError(t, node.Start())
	t.Cleanup(func() { _ = node.Wait() }) // the test's end has killed it
	api := client.New("http://" + listener.Addr().String())
	nodetest.Await(t, "the node to sync", func() bool { return status(t, api).Synced })
	return api
}

func status(t *testing.T, api *client.Client) view.Status {
	s, err := api.Status(t.Context())
	require.NoError(t, err)
	return s.Status
}

func TestChainsOutliveARestartAndAWipe(t *testing.T) {
	p := plantest.New(t, "nodes: {count: 1}")
	c := Config{Network: p.Network.ID, Fund: p.Funds.Load}
	first, wiped := start(t, p), start(t, p)
	extend := func(l *load, api *client.Client, times int) {
		for range times {
			require.NoError(t, l.transfer(t.Context(), api, 0))
		}
	}
	extend(newLoad(c), first, 3)
	restarted := newLoad(c)
	extend(restarted, first, 2)

	// A node that lacks the chain costs one transfer, and then gets the same five.
	require.Error(t, restarted.transfer(t.Context(), wiped, 0))
	extend(restarted, wiped, 5)
	for _, api := range []*client.Client{first, wiped} {
		nodetest.Await(t, "five confirmations", func() bool { return status(t, api).Counts.ConfirmedTransactions == 5 })
		assert.Zero(t, status(t, api).Counts.Conflicts)
	}
	assert.Equal(t, status(t, first).LedgerDigest, status(t, wiped).LedgerDigest)
}

func TestABadConfigurationIsRefused(t *testing.T) {
	for _, text := range []string{"", "{", "{}", `{"tps": 1, "nodes": ["http://n1:7800"]}`} {
		t.Setenv(configVariable, text)
		assert.ErrorContains(t, Main(context.Background(), io.Discard), "export compose", text)
	}
}
