package player

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

func (f *fake) Stalls() (stalls []runtime.Stall) {
	stalls, f.stalls = f.stalls, nil
	return stalls
}

// stall makes the clock jump at the given time. The nodes then confirm nothing for 2 s.
func (f *fake) stall(at, length time.Duration) {
	holds := f.holds
	f.holds = func(node int, b *tangle.Block) bool {
		return f.elapsed() > at && f.elapsed() < at+length+2*time.Second || holds != nil && holds(node, b)
	}
	f.onBeat = func(runtime.Observer) error {
		if f.elapsed() == at {
			f.stalls = append(f.stalls, runtime.Stall{From: f.now, Until: f.now.Add(length), Of: runtime.Orchestrator})
			f.now, f.beat = f.now.Add(length), f.beat.Add(length)
		}
		return nil
	}
}

func TestAStallStartsTheGraceTimeAgain(t *testing.T) {
	for _, at := range []time.Duration{100 * time.Millisecond, 2 * time.Second, 5 * time.Second, 5200 * time.Millisecond} {
		f := newFake(t, "timeline: [{at: 3s, partition: [[n1]]}, {at: 4s, heal: all}]")
		f.stall(at, 15*time.Second)
		r := f.run(t, Options{})
		require.True(t, r.Passed && r.Liveness.Holds && r.Overloaded, report.Summary(r))
		require.Equal(t, r.Transactions.Submitted, r.Transactions.Confirmed)
		require.Equal(t, []result.OrchestratorStall{{At: at.Seconds(), Seconds: 15, Of: "orchestrator"}}, r.OrchestratorStalls)
		require.Contains(t, r.Warnings[0], "the orchestrator stood still for 15.0 s")
	}
}

func TestAStalledShaperStartsTheGraceTimeAgain(t *testing.T) {
	f := newFake(t, "")
	from, until := 4*time.Second, 30*time.Second
	f.holds = func(int, *tangle.Block) bool { return f.elapsed() > from && f.elapsed() < until+2*time.Second }
	f.onBeat = func(runtime.Observer) error {
		if f.elapsed() > from && f.elapsed() <= until {
			f.stalls = append(f.stalls, runtime.Stall{From: fakeOrigin.Add(from), Until: f.now, Of: runtime.Shaper})
		}
		return nil
	}
	r := f.run(t, Options{})
	require.True(t, r.Passed, report.Summary(r))
	require.Equal(t, []result.OrchestratorStall{{At: 4, Seconds: 26, Of: "shaper"}}, r.OrchestratorStalls)
}

func TestASlowLastStepDoesNotUseUpTheGraceTime(t *testing.T) {
	f := newFake(t, "timeline: [{at: 5s, kill: n1}]")
	f.slow = 12 * time.Second
	r := f.run(t, Options{})
	require.True(t, r.Passed, report.Summary(r))
}

func TestARunThatFailsAfterAStallIsNotJudged(t *testing.T) {
	never := func(f *fake) {
		f.holds = func(node int, b *tangle.Block) bool { return node == 3 && b.Transaction != nil }
	}
	fork := func(f *fake) {
		f.prefers = func(node int, tx *ledger.Transaction) bool { return uint64(node/2) == tx.Nonce }
	}
	silent := func(f *fake) { f.amend = func(final *runtime.Final) { final.Nodes[1] = runtime.FinalNode{} } }
	wrong := func(f *fake) { f.amend = func(final *runtime.Final) { final.Nodes[1].Status.LedgerDigest[9]++ } }
	const forked = "load: {tps: 0}\ntimeline: [{at: 1s, double_spend: [n1, n3]}]"
	for name, c := range map[string]struct {
		yaml       string
		script     func(*fake)
		at, length time.Duration
		want       result.Status
	}{
		"liveness":                {"", never, 2 * time.Second, 15 * time.Second, result.Failed},
		"a night asleep":          {"expect: {liveness: any}", func(*fake) {}, 2 * time.Second, 8 * time.Hour, result.Failed},
		"no final status":         {"", silent, 2 * time.Second, 15 * time.Second, result.Failed},
		"an attack that misfired": {"expect: {safety: broken}", func(*fake) {}, 2 * time.Second, 15 * time.Second, result.Failed},
		"a fork after it":         {forked, fork, 1200 * time.Millisecond, 15 * time.Second, result.Failed},
		"a fork before it":        {forked, fork, 3 * time.Second, 15 * time.Second, result.Completed},
		"a node's own fault":      {"", wrong, 2 * time.Second, 15 * time.Second, result.Completed},
		"a brief stall":           {"", never, 2 * time.Second, 600 * time.Millisecond, result.Completed},
	} {
		f := newFake(t, c.yaml)
		c.script(f)
		f.stall(c.at, c.length)
		r, err := Run(t.Context(), f.plan, f, Options{})
		require.Equal(t, c.want, r.Status, name)
		require.False(t, r.Passed, name)
		if c.want == result.Failed {
			require.ErrorContains(t, err, "the orchestrator stood still", name)
			require.False(t, r.Liveness.Checked, name)
			require.Empty(t, r.Problems, name)
		} else {
			require.NoError(t, err, name)
		}
	}
}

func TestAMachinesFailureIsNotTheNodes(t *testing.T) {
	f := newFake(t, "")
	f.onBeat = func(o runtime.Observer) error {
		if f.elapsed() == time.Second {
			f.nodes[1].stopped = true
			o.(runtime.MachineObserver).MachineFailed(1, "exited with status 3: the disk is full")
		}
		return nil
	}
	r, err := Run(t.Context(), f.plan, f, Options{})
	require.ErrorContains(t, err, "the machine of n2 failed: the node exited with status 3: the disk is full")
	require.Equal(t, result.Failed, r.Status)
	require.Empty(t, r.Problems)
	require.Less(t, r.Elapsed, 1.5, "the run ends at once")
}
