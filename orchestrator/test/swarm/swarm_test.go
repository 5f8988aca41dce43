//go:build linux

package swarm

import (
	"context"
	"testing"

	dockerswarm "github.com/docker/docker/api/types/swarm"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra/infratest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/swarm"
)

// TestSwarm shares one lab among its subtests, and runs those that do not change the lab
// in parallel.
func TestSwarm(t *testing.T) {
	need(t, unfit)
	infratest.UseProbe(t)
	t.Cleanup(func() { require.NoError(t, removing.Wait()); wantEmpty(t) })
	t.Run("engines", loadEngines)
	t.Run("a host without the image", hostWithoutImage)
	t.Run("registry", registry)
	t.Setenv(swarm.EnvEngines, worker.address())
	t.Run("interrupted start", interruptedStart)
	for name, test := range map[string]func(*testing.T){
		"split-and-heal": splitAndHeal, "safety-split": safetySplit,
		"beacon and secret": standing, "abandoned": abandoned,
		"interrupted run": interruptedRun, "wrong engine": wrongEngine,
	} {
		t.Run(name, func(t *testing.T) { t.Parallel(); test(t) })
	}
}

func serviceOf(t *testing.T, name string) dockerswarm.Service {
	t.Helper()
	services, err := manager.ServiceList(context.Background(), dockerswarm.ServiceListOptions{})
	require.NoError(t, err)
	for _, s := range services {
		if s.Spec.Labels[swarm.Label] == name {
			return s
		}
	}
	require.FailNow(t, "no service", name)
	return dockerswarm.Service{}
}
