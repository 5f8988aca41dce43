package testnet

import (
	"context"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/memory"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/footprint"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

func planWith(t *testing.T, sets ...string) *plan.Plan {
	s, err := scenario.Load("default", sets)
	require.NoError(t, err)
	p, err := plan.New(s)
	require.NoError(t, err)
	return p
}

func TestARunThatFitsNoMachineIsRefused(t *testing.T) {
	p := planWith(t, "nodes.count=200", "duration=168h", "protocol.horizon=168h", "protocol.rate=20000")
	for _, kind := range []Kind{Sim, Local} {
		err := New(p, Options{Runtime: kind}).Start(t.Context())
		require.ErrorAs(t, err, new(InputError))
		require.True(t, LacksMemory(err))
		require.Regexp(t, `needs about [\d.]+ [TP]B of memory .* but only .* is available .*shorten duration.*TANGLENET_MEMORY_CHECK=watch`, err.Error())
	}
	t.Setenv(memory.Variable, "watch")
	require.NoError(t, CheckFits(t.Context(), p, Sim))
}

func TestSimulationsWaitForMemory(t *testing.T) {
	p := planWith(t)
	one := footprint.Simulated(p).Total
	for limit, want := range map[footprint.Bytes]int{one: 1, 4 * one: 2, 100 * one: 5} {
		synctest.Test(t, func(t *testing.T) {
			started, finish := make(chan bool, 5), make(chan bool)
			run := shareMemory(func(context.Context, *plan.Plan, Options, player.Options) (*result.Result, error) {
				started <- true
				<-finish
				return nil, nil
			}, limit)
			var wg sync.WaitGroup
			for range cap(started) {
				wg.Go(func() { _, _ = run(t.Context(), p, Options{Runtime: Sim}, player.Options{}) })
			}
			synctest.Wait()
			atOnce := len(started)
			close(finish)
			wg.Wait()
			require.Equal(t, want, atOnce)
			require.Len(t, started, cap(started))
		})
	}
}
