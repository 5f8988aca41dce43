package campaign

import (
	"context"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// Small simulations stand in for the real nodes. The second does not do what its folder's
// scenario says, and the third loses its events.
func TestARunFailsUnlessItReplaysIdentically(t *testing.T) {
	fake := func(ctx context.Context, generated *plan.Plan, _ testnet.Options, o player.Options) (*result.Result, error) {
		p := plantest.New(t, "duration: 500ms\nnodes: {count: 3}")
		if generated.Scenario.Seed == 2 {
			p.Hosts[1].Seed++
		}
		r, err := testnet.Run(ctx, p, testnet.Options{Runtime: testnet.Sim}, o)
		if generated.Scenario.Seed == 3 {
			require.NoError(t, os.Remove(filepath.Join(o.OutDir, report.EventsFile)))
		}
		return r, err
	}
	dir := t.TempDir()
	r, err := play(t.Context(), Spec{Seed: 1, Runs: 3, Runtime: testnet.Local, Jobs: 1, Replay: true}, dir, quiet, fake)
	require.NoError(t, err)
	require.False(t, r.Passed)
	require.True(t, r.Runs[0].Passed && r.Runs[0].Replay.Identical)
	require.Contains(t, r.Runs[1].Why(), "not_deterministic: the engine is not deterministic")
	require.NotNil(t, r.Runs[1].Replay.Divergence)
	require.Contains(t, r.Runs[2].Why(), "not_replayable")
	require.Contains(t, r.Summary(dir), "tanglenet replay "+filepath.Join(dir, "runs", "2"))
	require.DirExists(t, filepath.Join(dir, "runs", "2"))
	require.Contains(t, read(t, dir, summaryFile), "1 of 3 runs replayed identically")
}
