//go:build linux && long

package swarm

import (
	"fmt"
	"os/exec"
	"testing"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"
	dockerswarm "github.com/docker/docker/api/types/swarm"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra/infratest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/swarm"
)

// long prepares one of the tests of `make test-swarm`, which together take minutes.
func long(t *testing.T) {
	t.Helper()
	need(t, unfit)
	t.Setenv(swarm.EnvEngines, worker.address())
	t.Cleanup(func() { wantEmpty(t) })
}

// verdict is all of a result that must not depend on the runtime.
type verdict struct {
	passed, safety, liveness                 bool
	violations, conflicts, decided, problems int
}

// judged logs a run's figures, and returns its verdict.
func (u *user) judged() verdict {
	r := u.result()
	v := verdict{r.Passed, r.Safety.Holds, r.Liveness.Holds, len(r.Safety.Violations), len(r.Conflicts), 0, len(r.Problems)}
	for _, c := range r.Conflicts {
		if c.Winner != nil {
			v.decided++
			u.Logf("measured: %s: consensus after %.2f s", r.Runtime, *c.ConsensusSeconds)
		}
	}
	u.Logf("measured: %s: %+v, block p50 %.3f s, p99 %.3f s, link p50 %.4f s, hosts %+v, overload %q",
		r.Runtime, v, r.Latency.Block.P50, r.Latency.Block.P99, r.Links.Conditions[0].Achieved.P50, r.Hosts, r.Overload)
	return v
}

// TestLongShipped plays the scenarios as they are shipped, on two hosts and then on one.
func TestLongShipped(t *testing.T) {
	long(t)
	for _, scenario := range []string{"split-and-heal", "safety-split"} {
		t.Run(scenario, func(t *testing.T) {
			two, one := newUser(t), newUser(t)
			one.host = loner
			two.play(scenario).want(0)
			one.start("run", scenario, "--runtime", "docker", "--out", "out").want(0)
			require.Equal(t, one.judged(), two.judged())
			two.wantTrueTimes(two.result(), nil)
		})
	}
}

// TestLongLostHost pulls the cable between the lab's hosts in the middle of a run.
func TestLongLostHost(t *testing.T) {
	long(t)
	cable := func(state string) {
		out, err := exec.Command("nsenter", "--target", worker.pid, "--net", "ip", "link", "set", "lan", state).CombinedOutput()
		require.NoError(t, err, "%s", out)
	}
	u := newUser(t)
	run := u.play("default", pair...)
	cable("down")
	defer func() {
		cable("up")
		require.NoError(t, await(func() error {
			if found := remains(t, u.name); len(found) > 0 {
				return fmt.Errorf("the host is back, and there is still %v", found)
			}
			return nil
		}))
	}()
	t.Log(run.want(3, "n2 on host worker"))
	require.Equal(t, result.Failed, u.result().Status)
	for _, left := range remains(t, u.name) {
		require.Contains(t, left, "container", "only the lost host may still have anything")
	}
}

// TestLongPausedGateway freezes the one way to the agents while no step needs it.
func TestLongPausedGateway(t *testing.T) {
	long(t)
	u := newUser(t)
	run := u.play("default", pair...)
	ours := filters.NewArgs(filters.Arg("name", u.name+".*-gateway"))
	gateways, err := manager.ContainerList(t.Context(), container.ListOptions{Filters: ours})
	require.NoError(t, err)
	require.Len(t, gateways, 1)
	require.NoError(t, manager.ContainerPause(t.Context(), gateways[0].ID))
	run.want(3, "the gateway does not answer, because its container is paused")
	require.Equal(t, result.Failed, u.result().Status)
	require.Empty(t, remains(t, u.name))
}

// TestLongInfrastructure runs the suite that every infrastructure must pass on the
// Swarm.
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

// TestLongSkew checks that a skew is added to the correction of a host's clock.
func TestLongSkew(t *testing.T) {
	long(t)
	u := newUser(t)
	u.play("default", "nodes.count=2", "topology.kind=complete", "duration=5s", "grace=60s", "protocol.rate=10", "load.tps=3",
		"protocol.srrs=false", "timeline=[{at: 0s, skew: {nodes: n2, by: -20s}}]").want(0, "PASSED")
	u.wantTrueTimes(u.result(), map[string]float64{"n2": -20})
}

// lostTask removes a task whose node is down. No event stream breaks then, so the loss
// has to be noticed in another way.
func lostTask(t *testing.T) {
	u := newUser(t)
	run := u.play("default", append([]string{"timeline=[{at: 0s, kill: n2}]"}, pair...)...).reach("kill n2")
	require.NoError(t, worker.ContainerKill(t.Context(), u.inspect(worker, "").ID, "KILL"))
	run.want(3, "the testnet is lost: the task of n2 on host worker")
	require.Equal(t, result.Failed, u.result().Status)
}
