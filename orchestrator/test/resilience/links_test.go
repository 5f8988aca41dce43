package resilience

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// playOverLinks runs a scenario's text in the simulator. Every block must confirm.
func playOverLinks(t *testing.T, yaml string) *result.Result {
	t.Helper()
	r, err := testnet.Run(t.Context(), plantest.New(t, yaml), testnet.Options{Runtime: testnet.Sim}, player.Options{})
	require.NoError(t, err)
	require.True(t, r.Passed, report.Summary(r))
	require.Positive(t, r.Blocks.Confirmed)
	require.Zero(t, r.Blocks.Unconfirmed)
	return r
}

func TestSlowLinksConfirmWithinAFewRoundTrips(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates many minutes")
	}
	for name, c := range map[string]struct {
		yaml             string
		roundTrip, trips float64
	}{
		"20 s":           {"nodes: {count: 2}\nlinks: {delay: 20s}", 40, 1.1},
		"a minute":       {"nodes: {count: 4}\nlinks: {delay: 1m}\nprotocol: {rate: 20}", 120, 1.1},
		"2 s and busy":   {"nodes: {count: 2}\nlinks: {delay: 2s}\nprotocol: {rate: 2000}", 4, 1.1},
		"a rise to 10 s": {"nodes: {count: 2}\ntimeline: [{at: 1s, link: {from: n1, to: n2, both: true, delay: 10s}}]", 20, 1.1},
		// This rise outlasts the idle timeout, so a handshake and a catch-up come first.
		"a rise to 20 s": {"nodes: {count: 2}\ntimeline: [{at: 1s, link: {from: n1, to: n2, both: true, delay: 20s}}]", 40, 5},
	} {
		t.Run(name, func(t *testing.T) {
			r := playOverLinks(t, "duration: 5s\ngrace: 10m\nload: {tps: 1}\n"+c.yaml)
			t.Logf("the slowest block took %.2f round trips", r.Latency.Block.Max/c.roundTrip)
			require.LessOrEqual(t, r.Latency.Block.Max, c.trips*c.roundTrip)
			for _, node := range r.Nodes {
				// A node can have missed only the blocks of others.
				n := node.Counts
				require.LessOrEqual(t, n.RequestedBatches, 30+n.SyncedBlocks/200, node.Name)
				require.LessOrEqual(t, n.RequestedBlocks+n.SyncedBlocks, n.Blocks-n.IssuedBlocks, node.Name)
			}
		})
	}
}

func TestAHealedLinkIsAtItsBaselineAtOnce(t *testing.T) {
	for _, fault := range []string{"delay: 50s", "bandwidth: 1kbit", "loss: 95%", "delay: 1m, bandwidth: 20kbit", "cut: true"} {
		t.Run(fault, func(t *testing.T) {
			r := playOverLinks(t, fmt.Sprintf(`
duration: 12s
grace: 3s
nodes: {count: 2}
timeline:
  - {at: 2s, link: {from: n1, to: n2, both: true, %s}}
  - {at: 6s, heal: all}`, fault))
			require.Less(t, r.Latency.Block.Max, 4+3.0, "a block of the fault's first moment confirms within 3 s of the heal")
			for _, c := range r.Links.Conditions {
				require.Less(t, c.Achieved.Max, 4.0, "a sample under %s spans the heal", c.Setting())
			}
			baseline := r.Links.Conditions[0].Achieved
			require.Equal(t, []float64{0.05, 0.05}, []float64{baseline.Min, baseline.Max})
			require.GreaterOrEqual(t, baseline.Count, uint64(6), "sampling goes on after the heal")
		})
	}
}
