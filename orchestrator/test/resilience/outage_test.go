package resilience

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/sim"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

func simulate(t *testing.T, scenario string, settings ...string) *result.Result {
	t.Helper()
	p := plantest.New(t, scenario, settings...)
	rt, err := sim.Start(p)
	require.NoError(t, err)
	r, err := player.Run(t.Context(), p, rt, player.Options{})
	require.NoError(t, err)
	return r
}

func TestANodeCatchesUpAfterAnyOutage(t *testing.T) {
	const outage = `
grace: 60s
topology: {kind: complete}
timeline: [{at: 1s, kill: n4}, {at: %[1]s, restart: n4}]
duration: %[1]s
`
	for name, c := range map[string]struct {
		until    string
		settings []string
	}{
		"a busy network":         {"25s", []string{"nodes.count=4", "protocol.rate=2000", "links.delay=150ms"}},
		"many horizons":          {"10m", []string{"nodes.count=4", "protocol.horizon=10s", "links.delay=150ms"}},
		"at the capacity":        {"8s", []string{"nodes.count=4", "protocol.rate=5000", "protocol.capacity=5000", "links.delay=150ms"}},
		"delays of seconds":      {"10s", []string{"nodes.count=4", "protocol.rate=800", "links.delay=2s"}},
		"many neighbours":        {"40s", []string{"nodes.count=16", "protocol.rate=400", "links.delay=150ms"}},
		"narrow and lossy links": {"60s", []string{"nodes.count=4", "protocol.rate=300", "links.bandwidth=10Mbit", "links.loss=1%"}},
	} {
		t.Run(name, func(t *testing.T) {
			r := simulate(t, fmt.Sprintf(outage, c.until), c.settings...)
			require.True(t, r.Passed, report.Summary(r))
			counts := r.Nodes[3].Counts
			require.Greater(t, counts.SyncedBlocks, uint64(8*message.MaxBlocks))
			require.Less(t, counts.RequestedBatches, 3*counts.SyncedBlocks/message.MaxBlocks+uint64(8*len(r.Nodes)))
			require.Less(t, counts.RequestedBlocks, counts.SyncedBlocks/4)
		})
	}
}

// On some seeds a node confirms one spend just before the partition, on votes that are
// then changed. It must still follow the others after several horizons.
func TestAPartitionInARaceNeverSplitsTheNetworkForGood(t *testing.T) {
	const race = `
duration: 25s
nodes: {count: 4}
topology: {kind: ring}
protocol: {horizon: 4s}
expect: {safety: any}
timeline:
  - {at: 1s, double_spend: [n1, n2]}
  - {at: 1.04s, partition: [[n1, n2]]}
  - {at: 20s, heal: all}
`
	forks := 0
	for seed := 1; seed <= 30; seed++ {
		r := simulate(t, race, fmt.Sprint("seed=", seed))
		require.True(t, r.Passed && r.Liveness.Holds, "seed %d\n%s", seed, report.Summary(r))
		if !r.Safety.Holds {
			forks++
		}
	}
	require.Positive(t, forks, "no seed had the race")
}
