package playback_test

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/sim"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// simulated plays a scenario into a new folder, and opens that.
func simulated(t *testing.T, options player.Options, name string, sets ...string) *playback.Run {
	t.Helper()
	p, err := plan.Load(name, sets)
	if err != nil {
		t.Fatal(err)
	}
	rt, err := sim.Start(p)
	if err != nil {
		t.Fatal(err)
	}
	options.OutDir = t.TempDir()
	if _, err := player.Run(t.Context(), p, rt, options); err != nil {
		t.Fatal(err)
	}
	run, err := playback.Open(options.OutDir)
	if err != nil {
		t.Fatal(err)
	}
	return run
}

func traced(t *testing.T, run *playback.Run, o playback.TraceOptions) *trace.Trace {
	t.Helper()
	tr, err := run.Trace(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	return tr
}

var faults = []string{"seed=7", "nodes.count=5", "duration=6s", "protocol.rate=30", "load.tps=5", `timeline=[
	{at: 500ms, partition: [[n1, n2], [n3, n4, n5]]}, {at: 600ms, double_spend: [n1, n3]}, {at: 1500ms, heal: all},
	{at: 2s, kill: n2}, {at: 2500ms, restart: n2}, {at: 3s, wipe: n4}, {at: 3500ms, skew: {nodes: n1, by: 2s}},
	{at: 4s, link: {from: n1, to: n2, flap: 400ms}}, {at: 5s, heal: all}]`}

// The engines count votes with marks that they keep up to date. The trace works them out
// from references and arrivals, so each checks the other.
func TestArrivalsAndBranchesGiveEveryConfirmationsVoters(t *testing.T) {
	runs := map[string][]string{"default": faults, "honest-race": nil}
	if !testing.Short() {
		runs["zero-weight"], runs["twins"], runs["safety-split"] = nil, nil, nil
	}
	for name, sets := range runs {
		t.Run(name, func(t *testing.T) {
			tr := traced(t, simulated(t, player.Options{EndIfUnsafe: true}, name, sets...), playback.TraceOptions{})
			checkTrace(t, tr)
			if len(tr.Warnings) > 0 {
				t.Errorf("warnings: %q", tr.Warnings)
			}
		})
	}
}

func checkTrace(t *testing.T, tr *trace.Trace) {
	t.Helper()
	checked := 0
	for _, spend := range tr.Spends {
		for _, c := range spend.Confirmations {
			if got, want := votersFromArrivals(tr, spend, c), tr.Voters(c); !slices.Equal(got, want) {
				t.Errorf("%s confirmed %s at %v with %v, but the arrivals give %v", c.Host, spend.Name, c.At, want, got)
			}
			checked++
			if !slices.ContainsFunc(tr.Opinions, func(o trace.Opinion) bool {
				return o.Host == c.Host && o.Spend == spend.ID && o.At == c.At && o.Confirmed
			}) {
				t.Errorf("no opinion shows that %s confirmed %s at %v", c.Host, spend.Name, c.At)
			}
		}
	}
	if checked == 0 {
		t.Error("no spend was confirmed")
	}
	seen := map[digest.ID]bool{}
	for _, b := range tr.Blocks {
		for _, parent := range slices.Concat(b.BlockRefs, b.TransactionRefs) {
			if tr.Block(parent) != nil && !seen[parent] {
				t.Fatalf("%s comes before its parent", b.ID.Short())
			}
		}
		seen[b.ID] = true
		sends := tr.Sends(b)
		for i, a := range b.Arrivals {
			if path := b.Path(&b.Arrivals[i]); path[0].Via != trace.Issued {
				t.Fatalf("the path of %s begins with %+v", b.ID.Short(), path[0])
			}
			if a.Via != trace.Issued && !slices.ContainsFunc(sends, func(s trace.Send) bool { return s.From == a.From && s.To == a.Host && s.At <= a.At }) {
				t.Fatalf("%+v of %s was never sent", a, b.ID.Short())
			}
		}
	}
}

// votersFromArrivals finds each identity's last word on a spend among the blocks that the host had booked.
func votersFromArrivals(tr *trace.Trace, spend *trace.Transaction, c trace.Confirmation) (voters []string) {
	wiped := -trace.Never
	for _, state := range tr.Host(c.Host).States {
		if state.Wiped && state.At <= c.At {
			wiped = state.At
		}
	}
	for _, identity := range tr.Identities {
		supports := false
		for _, b := range tr.BlocksBy(identity.Name) {
			if a := b.Arrival(c.Host, c.At); a == nil || a.At < wiped || a.Solid > c.At || a.Position > c.Position {
				continue
			}
			for ancestor := range spend.Branch.All() {
				for _, rival := range tr.Spends[ancestor].Rivals {
					supports = supports && !b.Branch.Holds(tr.Transaction(rival).Spend)
				}
			}
			supports = supports || b.Branch.Holds(spend.Spend)
		}
		if supports {
			voters = append(voters, identity.Name)
		}
	}
	return voters
}

func TestFaultsShowInTheTrace(t *testing.T) {
	tr := traced(t, simulated(t, player.Options{}, "default", faults...), playback.TraceOptions{})
	for _, want := range []struct {
		at   float64
		to   string
		cut  bool
		by   result.Cause
		step int
	}{{0.4, "n3", false, "", trace.NoStep}, {1, "n3", true, result.ByStep, 0}, {2, "n3", false, result.ByStep, 2}, {4.9, "n2", true, result.ByFlap, 7}} {
		if got := tr.Link("n1", want.to).At(want.at); got.Cut != want.cut || got.By != want.by || got.Step != want.step {
			t.Errorf("n1 to %s at %v is %+v", want.to, want.at, got)
		}
	}
	if got := tr.Host("n2").At(2.2); got.State != result.NodeDown || got.Step != 3 || tr.Host("n1").At(4).Skew != 2 {
		t.Errorf("n2 is %+v, and n1 %+v", got, tr.Host("n1").States)
	}
	if tr.Link("n2", "n1").Connected(2.2) {
		t.Error("n2 is connected while it is down")
	}
	var vias []trace.Via
	for _, a := range tr.Block(tr.Spends[0].Carriers[0]).Arrivals {
		if a.Host == "n4" {
			vias = append(vias, a.Via)
		}
	}
	if len(vias) != 2 || vias[1] != trace.CatchUp {
		t.Errorf("the wiped node got the first spend by %v, want a second time by catch-up", vias)
	}
	if !slices.ContainsFunc(tr.Opinions, func(o trace.Opinion) bool { return o.Host == "n4" && o.Forgotten && o.At == 3 }) {
		t.Error("the wiped node forgot no spend")
	}
	skewed := slices.MaxFunc(tr.BlocksBy("n1"), func(a, b *trace.Block) int { return cmp.Compare(a.Issued, b.Issued) })
	if ahead := skewed.Timestamp - skewed.Issued; ahead < 1.999 || ahead > 2.001 {
		t.Errorf("a skewed block is dated %v s ahead of its issue, want 2", ahead)
	}
}

// A vote for a rival takes back the votes for all that descends from the spend, too.
func TestVotesAddUpToWhatTheNodesCountInNestedConflicts(t *testing.T) {
	tr := traced(t, simulated(t, player.Options{}, "default", "nodes.count=4", "duration=5s", "protocol.rate=30", "load.tps=0", `timeline=[
		{at: 0s, partition: [[n1, n2], [n3, n4]]}, {at: 100ms, nested_spend: {nodes: [n1, n3], depth: 4, every: 200ms}}, {at: 2s, heal: all}]`), playback.TraceOptions{})
	checkTrace(t, tr)
	weights, revoked := map[digest.ID]uint64{}, 0
	for _, v := range tr.Votes {
		if weight := tr.Identities[0].Weight; v.Supports {
			weights[v.Spend] += weight
		} else {
			weights[v.Spend], revoked = weights[v.Spend]-weight, revoked+1
		}
	}
	counted := map[digest.ID]uint64{}
	for _, o := range tr.Opinions {
		if o.Host == "n2" {
			counted[o.Spend] = o.Weight
		}
	}
	require.Greater(t, revoked, 4)
	for _, spend := range tr.Spends {
		require.Equal(t, counted[spend.ID], weights[spend.ID], spend.Name)
	}
}

func TestATraceCanBeNarrowed(t *testing.T) {
	run, streamed := simulated(t, player.Options{}, "honest-race"), 0
	tr := traced(t, run, playback.TraceOptions{
		Options: playback.Options{Hosts: []string{"N3"}, Until: new(2 * time.Second)},
		Keep:    func(b *trace.Block) bool { return b.Transaction != nil },
		Arrived: func(_ *trace.Block, a trace.Arrival) {
			require.True(t, a.Host == "n3" && a.At <= 2, "%+v", a)
			streamed++
		},
	})
	require.Len(t, tr.Blocks, streamed)
	require.Equal(t, []bool{false, true}, []bool{tr.Host("n1").Traced, tr.Host("n3").Traced})
	require.Len(t, tr.Spends, 2)
	for _, b := range tr.Blocks {
		require.Equal(t, b.Transaction != nil, len(b.Arrivals) > 0)
	}
}

func TestAnotherRunIsRefusedAndAnUncheckedOneSaysSo(t *testing.T) {
	play := func(run *playback.Run, o playback.Options) (playback.Outcome, error) {
		return run.Play(t.Context(), o, func(*playback.Step) {})
	}
	early := playback.Options{Until: new(1500 * time.Millisecond)}
	run := simulated(t, player.Options{}, "honest-race")
	run.Result.Builds[0].SHA256 = "0123"
	out, err := play(run, early)
	require.NoError(t, err)
	require.Regexp(t, "different build.* the events are the same", out.Warnings)

	// A later double spend stands for a build that behaves otherwise from 1 s on.
	run.Plan.Scenario.Timeline[3].At += 10 * time.Millisecond
	_, err = play(run, early)
	var differs *playback.Difference
	require.ErrorAs(t, err, &differs)
	require.Equal(t, 1.0, differs.At)
	require.ErrorContains(t, err, "different build")

	require.NoError(t, os.Remove(filepath.Join(run.Dir, report.EventsFile)))
	out, err = play(run, early)
	require.NoError(t, err)
	require.Regexp(t, "could not be checked", out.Warnings)
	run.Plan.Scenario.Timeline[3].DoubleSpend = []string{"n2", "n3"}
	_, err = play(run, playback.Options{})
	require.ErrorAs(t, err, &differs)
}
