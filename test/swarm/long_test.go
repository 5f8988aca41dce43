//go:build linux

package swarm

import (
	"fmt"
	"os"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/orchestrator/report"
	"github.com/tanglenet/tanglenet/internal/orchestrator/runtime/swarm"
)

// envLong turns on the tests that take minutes.
const envLong = "SWARM_TEST_LONG"

func long(t *testing.T) {
	t.Helper()
	if os.Getenv(envLong) == "" {
		t.Skipf("takes minutes: set %s=1", envLong)
	}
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
	require.Equal(t, report.Failed, u.result().Status)
	for _, left := range remains(t, u.name) {
		require.Contains(t, left, "container", "only the lost host may still have anything")
	}
}
