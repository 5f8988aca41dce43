package release

import (
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/internal/binaries/releasetest"
)

// TestOldAndNewNodesShareANetwork runs two of three nodes, so nothing confirms
// without the votes of both builds.
func TestOldAndNewNodesShareANetwork(t *testing.T) {
	old, current := releasetest.Path(t, "tangled"), binariestest.Path(t, "tangled")
	for name, c := range map[string]struct{ listener, dialler string }{
		"the new node dials": {old, current},
		"the old node dials": {current, old},
	} {
		t.Run(name, func(t *testing.T) {
			dir := initNetwork(t, c.listener)
			probes := "--gossip-probe=100ms"
			n1 := start(t, c.listener, dir, "n1", nil, probes)
			n2 := start(t, c.dialler, dir, "n2", []*node{n1}, probes)
			ids := []string{n1.spend(0, 0), n2.spend(1, 0)}
			agree := func(nodes ...*node) {
				for _, n := range nodes {
					n.awaitConfirmed(ids...)
					s := n.status()
					require.Equal(t, len(ids), s.Counts["confirmed_transactions"], n.name)
					require.Equal(t, nodes[0].status().LedgerDigest, s.LedgerDigest, n.name)
					require.Zero(t, s.Counts["invalid_blocks"]+s.Counts["equivocations"], n.name)
				}
			}
			agree(n1, n2)

			// The dialler catches up: n3 has missed everything, and knows only n1.
			require.Zero(t, n2.stop(syscall.SIGTERM))
			n3 := start(t, c.dialler, dir, "n3", []*node{n1})
			agree(n1, n3)
			require.Positive(t, n3.status().Counts["synced_blocks"])

			// The listener catches up: n2 comes back as the other build, with an
			// empty store, and n3 dials it.
			ids = append(ids, n3.spend(2, 0))
			agree(n1, n3)
			require.Zero(t, n1.stop(syscall.SIGTERM))
			require.Zero(t, n3.stop(syscall.SIGTERM))
			n2 = start(t, c.listener, dir, "n2", nil, "--data-dir", t.TempDir(), "--protocol-rate=0")
			n3 = start(t, c.dialler, dir, "n3", []*node{n2})
			agree(n2, n3)
			require.Positive(t, n2.status().Counts["synced_blocks"])
		})
	}
}
