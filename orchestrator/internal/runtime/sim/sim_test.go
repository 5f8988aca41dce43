package sim

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	goruntime "runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

// stormy has every fault, and a horizon short enough for history to leave memory.
const stormy = `
duration: 20s
nodes: {count: 10, zipf: 0.5}
topology: {degree: 6}
links: {delay: 40ms, jitter: 10ms}
protocol: {rate: 40, horizon: 4s}
timeline:
  - {at: 1s, double_spend: [n1, n2, n9]}
  - {at: 2s, link: {from: n1, to: n2, loss: 20%, bandwidth: 200kbit}}
  - {at: 2s, link: {from: n3, to: n4, cut: true}}
  - {at: 3s, partition: [[n1, n3, n5, n7, n9]]}
  - {at: 4s, double_spend: [n1, n2]}
  - {at: 5s, kill: n3}
  - {at: 6s, pause: n6}
  - {at: 8s, restart: [n3, n4]}
  - {at: 9s, resume: n6}
  - {at: 12s, heal: all}
  - {at: 15s, wipe: n8}
  - {at: 17s, restart: n1}
`

func started(t testing.TB, p *plan.Plan) *simulation {
	t.Helper()
	rt, err := Start(p)
	require.NoError(t, err)
	return rt.(*simulation)
}

func play(t testing.TB, s *simulation, options player.Options) *result.Result {
	t.Helper()
	r, err := player.Run(t.Context(), s.plan, s, options)
	require.NoError(t, err)
	require.True(t, r.Passed, report.Summary(r))
	return r
}

// files plays a run, and returns its files that record what happened.
func files(t *testing.T, s *simulation) (*result.Result, []byte) {
	t.Helper()
	dir := t.TempDir()
	r := play(t, s, player.Options{OutDir: dir})
	var all []byte
	for _, name := range []string{report.ConfirmationsFile, report.EventsFile, report.ResultFile} {
		data, err := os.ReadFile(filepath.Join(dir, name))
		require.NoError(t, err)
		all = append(all, data...)
	}
	return r, all
}

func TestRunIsRepeatableOnAnyNumberOfCores(t *testing.T) {
	defer goruntime.GOMAXPROCS(goruntime.GOMAXPROCS(1))
	r, want := files(t, started(t, plantest.New(t, stormy)))
	require.Len(t, r.Conflicts, 2)
	require.Greater(t, r.Latency.Block.Count, uint64(5000))
	for _, cores := range []int{1, 2, 8} {
		goruntime.GOMAXPROCS(cores)
		_, got := files(t, started(t, plantest.New(t, stormy)))
		require.True(t, bytes.Equal(want, got), "the files differ on %d cores", cores)
	}
	_, other := files(t, started(t, plantest.New(t, stormy, "seed=2")))
	require.False(t, bytes.Equal(want, other))
}

func TestSkippingDuplicatesChangesNothing(t *testing.T) {
	for _, setting := range []string{"seed=3", "links.jitter=0s", "links.loss=5%", "protocol.capacity=45", "protocol.issuance=periodic", "protocol.issuance=eager"} {
		p := plantest.New(t, stormy, setting, "expect.liveness=any")
		_, want := files(t, started(t, p))
		plodding := build(p, bootEngine)
		plodding.flights.queueAll = true
		require.NoError(t, plodding.begin())
		_, got := files(t, plodding)
		require.True(t, bytes.Equal(want, got), setting)
	}
}

// With jitter no two things happen to a node at one instant, so that only the
// order of the rows may differ.
func TestWindowsChangeNothing(t *testing.T) {
	var rows [2][]string
	for i, wanted := range []bool{false, true} {
		s, dir := build(plantest.New(t, stormy), bootEngine), t.TempDir()
		s.windows.wanted = wanted
		require.NoError(t, s.begin())
		play(t, s, player.Options{OutDir: dir})
		data, err := os.ReadFile(filepath.Join(dir, report.ConfirmationsFile))
		require.NoError(t, err)
		rows[i] = strings.Split(string(data), "\n")
	}
	require.False(t, slices.Equal(rows[0], rows[1]), "there were no windows")
	slices.Sort(rows[0])
	slices.Sort(rows[1])
	require.True(t, slices.Equal(rows[0], rows[1]))
}

func TestScenarioStartsOnceSynced(t *testing.T) {
	s := started(t, plantest.New(t, "{}"))
	require.Zero(t, time.Duration(startTime)%time.Hour)
	for i, n := range s.nodes {
		status := n.engine.Status()
		require.True(t, status.Synced)
		require.Len(t, status.Peers, len(s.plan.Hosts[i].Neighbours))
	}
}

func TestKillKeepsOnlyTheStoreAndWipeNothing(t *testing.T) {
	l := &lab{simulation: started(t, plantest.New(t, "{}")), t: t}
	l.wait(2 * time.Second)
	n := l.nodes[0]
	before, events := n.engine.Status().Counts, n.events
	l.apply(runtime.Kill, 0)
	l.apply(runtime.Start, 0)
	after := n.engine.Status().Counts
	require.Positive(t, before.IssuedBlocks)
	require.Equal(t, []uint64{before.Blocks, before.ConfirmedBlocks, 0, events + 1}, []uint64{after.Blocks, after.ConfirmedBlocks, after.IssuedBlocks, n.events})
	l.apply(runtime.Kill, 0)
	l.apply(runtime.Wipe, 0)
	l.apply(runtime.Start, 0)
	require.Equal(t, []uint64{0, 1}, []uint64{n.engine.Status().Counts.Blocks, n.events})
}

// waker wants control back at the first block issued after it is armed.
type waker struct {
	lab
	issued *event.Event
}

func (w *waker) Event(_ int, e *event.Event) {
	if e.Kind == event.BlockIssued {
		w.issued = new(*e)
	}
}

func (w *waker) ShouldYield() bool { return w.issued != nil }

func TestAdvanceReturnsEarly(t *testing.T) {
	l := &lab{simulation: started(t, plantest.New(t, "{}")), t: t}
	l.wait(time.Second)
	var w waker
	require.NoError(t, l.Advance(t.Context(), l.now.Add(time.Hour), &w))
	require.Equal(t, w.issued.Time, l.now)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, l.Advance(ctx, l.now.Add(time.Hour), l), context.Canceled)
}

func TestWitnessWeightTrailsTheOmniscientViewAndTheBound(t *testing.T) {
	r := play(t, started(t, plantest.New(t, paper, "nodes.count=40", "duration=10s")), player.Options{})
	curve := r.Estimates.WitnessWeight
	for _, g := range curve {
		// The bound leaves out the issuer's own weight.
		require.LessOrEqual(t, g.Omniscient, g.Bound+1.0/40, "at %v s", g.Age)
		require.LessOrEqual(t, *g.Seen, g.Omniscient, "at %v s", g.Age)
		// Half the blocks have the threshold at the median latency, so the mean is near it.
		if p50 := r.Latency.Block.P50; g.Age <= p50 && p50 < g.Age+curve[0].Age {
			require.InDelta(t, 2.0/3, *g.Seen, 0.08)
		}
	}
	require.Greater(t, *curve[len(curve)-1].Seen, 0.9)
}
