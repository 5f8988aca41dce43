package testnet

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
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

func short(t *testing.T) *plan.Plan { return plantest.Shipped(t, "default", "duration=2s") }

func TestRunWritesThePage(t *testing.T) {
	dir := t.TempDir()
	r, err := Run(t.Context(), short(t), Options{Runtime: Sim}, player.Options{OutDir: dir})
	require.NoError(t, err)
	require.True(t, r.Passed)
	require.FileExists(t, filepath.Join(dir, report.PageFile))
}

func TestARunFailsIfItsPageCannotBeWritten(t *testing.T) {
	dir := t.TempDir()
	block := func(player.Progress) {
		require.NoError(t, os.MkdirAll(filepath.Join(dir, report.PageFile, "x"), 0o700))
	}
	r, err := Run(t.Context(), short(t), Options{Runtime: Sim}, player.Options{OutDir: dir, Progress: block})
	require.ErrorContains(t, err, report.PageFile)
	stored, err := report.Read(dir)
	require.NoError(t, err)
	for _, r := range []*result.Result{r, stored} {
		require.Equal(t, result.Failed, r.Status)
		require.False(t, r.Passed)
	}
}

func TestAnOpenEndedRunTakesManualSteps(t *testing.T) {
	net := New(short(t), Options{Runtime: Sim})
	heal := scenario.Step{Heal: scenario.HealAll}
	_, err := net.Step(t.Context(), heal)
	require.ErrorIs(t, err, ErrStarting)
	require.NoError(t, net.Start(t.Context()))

	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	begun, ended := make(chan struct{}, 1), make(chan error, 1)
	go func() {
		_, err := net.Play(ctx, player.Options{OpenEnded: true, Progress: func(player.Progress) {
			select {
			case begun <- struct{}{}:
			default:
			}
		}})
		ended <- err
	}()
	<-begun
	_, err = net.Step(ctx, scenario.Step{Partition: [][]string{{"n99"}}})
	require.ErrorAs(t, err, new(InputError))
	_, err = net.Step(ctx, scenario.Step{Partition: [][]string{{"n1"}}})
	require.NoError(t, err)
	stop()
	require.NoError(t, <-ended)

	require.Equal(t, result.Stopped, net.Snapshot().Status)
	require.Len(t, net.Snapshot().Timeline, 1)
	_, err = net.Step(t.Context(), heal)
	require.ErrorContains(t, err, "stopping")
	require.NoError(t, net.Close(ctx))
}
