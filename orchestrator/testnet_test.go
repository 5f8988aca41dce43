package orchestrator

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/node/client"
)

// The tests of package tanglenettest cover steering and verdicts.
func TestATestnetOutlivesItsStartAndEndsWithClose(t *testing.T) {
	if testing.Short() {
		t.Skip("it starts real nodes")
	}
	binariestest.Use(t)
	starting, cancel := context.WithCancel(t.Context())
	defer cancel()
	net, err := Start(starting, Options{Runtime: "local", Set: []string{"nodes.count=2", "topology.kind=complete", "protocol.srrs=false"}})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, net.Close()) })
	cancel()

	require.NoError(t, net.Heal(t.Context()))
	require.Equal(t, []string{"n1", "n2"}, net.Running())
	url, err := net.URL("n2")
	require.NoError(t, err)
	require.NoError(t, client.New(url).Health(t.Context()))

	require.NoError(t, net.Close())
	require.Error(t, client.New(url).Health(t.Context()))
	require.ErrorContains(t, net.Heal(t.Context()), "stopping")
}
