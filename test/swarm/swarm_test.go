//go:build linux

package swarm

import (
	"context"
	"testing"

	dockerswarm "github.com/docker/docker/api/types/swarm"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/orchestrator/runtime/infra"
	"github.com/tanglenet/tanglenet/internal/orchestrator/runtime/infra/infratest"
	"github.com/tanglenet/tanglenet/internal/orchestrator/runtime/swarm"
)

// TestSwarm has one lab for all, and runs side by side what does not change it.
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

// TestLongInfrastructure holds the Swarm to all that the other runtimes promise.
func TestLongInfrastructure(t *testing.T) {
	long(t)
	infratest.Run(t, infratest.Subject{Start: swarm.Start, Remains: remains})
	t.Run("moved task", movedTask)
	t.Run("lost task", lostTask)
}

func movedTask(t *testing.T) {
	spec := infratest.Spec(1)
	n := infratest.Start(t, swarm.Start, spec)
	service := serviceOf(t, spec.Name)
	service.Spec.TaskTemplate.ForceUpdate++
	_, err := manager.ServiceUpdate(t.Context(), service.ID, service.Version, service.Spec, dockerswarm.ServiceUpdateOptions{})
	require.NoError(t, err)
	exit := n.Exit()
	require.Equal(t, infra.Hub, exit.Host)
	require.Contains(t, exit.Reason, "the task of n1 on host")
	_, err = n.ShaperStats(t.Context())
	require.Error(t, err, "the new task must not pass for the old one")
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
