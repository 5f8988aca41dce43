package campaign

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/scenarios"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

func TestOnlyAKeptViolationIsPlayedBackForItsReport(t *testing.T) {
	yaml, err := scenarios.Files.ReadFile("honest-race.yaml")
	require.NoError(t, err)
	s, err := scenario.Parse("honest-race", yaml, []string{"duration=2s", "expect.safety=holds"})
	require.NoError(t, err)
	race := func(ctx context.Context, _ *plan.Plan, start testnet.Options, options player.Options) (*result.Result, error) {
		assert.True(t, start.SkipPlayback, "the campaign does not know yet whether it keeps this run")
		p, err := plan.New(s)
		if err != nil {
			return nil, err
		}
		return testnet.Run(ctx, p, start, options)
	}
	dir := t.TempDir()
	_, err = play(t.Context(), Spec{Seed: 1, Runs: 1, Runtime: testnet.Sim, Jobs: 1}, dir, quiet, race)
	require.NoError(t, err)
	assert.Contains(t, read(t, dir, report.RunsDir, "1", report.PageFile), "What held the deciding votes up")
}
