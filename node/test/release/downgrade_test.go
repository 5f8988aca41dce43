package release

import (
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/internal/binaries/releasetest"
)

func TestAStorePassesBackAndForthBetweenTheReleaseAndThisBuild(t *testing.T) {
	programs := []string{binariestest.Path(t, "tangled"), releasetest.Path(t, "tangled")}
	dir := initNetwork(t, programs[1])
	n2 := start(t, programs[1], dir, "n2", nil)
	var stream any
	var ids []string
	events := []any{}
	for life, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGKILL, syscall.SIGTERM, syscall.SIGTERM, syscall.SIGKILL, syscall.SIGTERM, syscall.SIGTERM} {
		n1 := start(t, programs[life%2], dir, "n1", []*node{n2})
		if life == 0 {
			stream = n1.get("/v1/status")["stream"]
			require.NotEmpty(t, stream)
		}
		require.Equal(t, stream, n1.get("/v1/status")["stream"])
		for _, id := range ids {
			require.True(t, n1.confirmed(id))
		}
		ids = append(ids, n1.spend(uint16(life), 0))
		n1.awaitConfirmed(ids...)
		now := n1.events(n1.status().LastEvent)
		require.Equal(t, events, now[:len(events)])
		events = now
		n1.stop(signal)
	}
}
