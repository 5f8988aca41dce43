package shrink

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign/generate"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign/promise"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

func parse(t *testing.T, text string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.Parse("test.yaml", []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func options(t *testing.T, jobs int) Options {
	return Options{Out: t.TempDir(), Budget: time.Hour, Jobs: jobs, Progress: func(Outcome) {}}
}

const busy = `
grace: 4m
nodes: {count: 12, zipf: 0.5}
links: {jitter: 10ms}
timeline:
  - {at: 2s, partition: [[n1, n2, n3]]}
  - {at: 4s, pause: [n7, n8]}
  - {at: 5s, skew: {nodes: n2, by: 1s}}
  - {at: 9s, resume: [n7, n8]}
  - {at: 11s, rolling_restart: {nodes: [n4, n5]}}
  - {at: 20s, restart: [n9, n11]}
  - {at: 30s, heal: all}
`

// failing fakes the runs of a node with a bug that appears whenever the condition holds.
func failing(when func(*scenario.Scenario, testnet.Kind) bool, fail func(*result.Result)) testnet.RunFunc {
	return func(_ context.Context, p *plan.Plan, o testnet.Options, _ player.Options) (*result.Result, error) {
		r := &result.Result{Status: result.Completed}
		if when(p.Scenario, o.Runtime) {
			fail(r)
		}
		return r, nil
	}
}

func has(s *scenario.Scenario, action timeline.Action) bool {
	return slices.ContainsFunc(s.Timeline, func(st scenario.Step) bool { return st.Action() == action })
}

func crash(r *result.Result) { r.Problems = []result.Problem{{Kind: result.Crash}} }

func TestARealFailureIsTriedInTheSimulatorFirst(t *testing.T) {
	for _, shows := range [][]testnet.Kind{{testnet.Docker, testnet.Sim}, {testnet.Docker}, {}} {
		c := &Case{parse(t, busy), testnet.Docker, result.Failure{Kind: string(result.Crash)}}
		o, err := c.shrink(t.Context(), options(t, 2), failing(func(s *scenario.Scenario, runtime testnet.Kind) bool {
			return has(s, timeline.Restart) && s.Nodes.Count >= 3 && slices.Contains(shows, runtime)
		}, crash))
		if len(shows) == 0 {
			if !errors.Is(err, ErrNotRepeated) {
				t.Errorf("a failure that never comes: %v", err)
			}
		} else if err != nil || o.Runtime != shows[len(shows)-1] || !o.Minimal || !o.Repeated || o.After.Nodes != 3 || o.After.Steps != 1 || o.After.Seconds > 1 {
			t.Errorf("%v: %v, %+v", shows, err, o)
		}
	}
}

// Without the heal or the grace time, correct nodes would fail too.
func TestABugDoesNotShrinkIntoWhatIsAllowed(t *testing.T) {
	var outcomes []Outcome
	for i, jobs := range []int{1, 5, 2} {
		c := &Case{parse(t, busy), testnet.Sim, result.Failure{Kind: result.Unconfirmed}}
		if i == 2 {
			c.scenario.Grace = 15 * time.Second // too short for a promise
		}
		o, err := c.shrink(t.Context(), options(t, jobs), failing(func(s *scenario.Scenario, _ testnet.Kind) bool {
			return has(s, timeline.Partition) && len(s.Timeline[0].Partition[0]) < s.Nodes.Count || !liveInTheEnd(s)
		}, func(r *result.Result) { r.Liveness.Unconfirmed = 1 }))
		if err != nil {
			t.Fatal(err)
		}
		if s := parse(t, o.Scenario); len(s.Timeline) != 2 || !has(s, timeline.Heal) || !o.Guarded ||
			i < 2 && promise.Of(s).Liveness != scenario.Holds {
			t.Errorf("shrunk to\n%s", o.Scenario)
		}
		o.Folder = ""
		outcomes = append(outcomes, *o)
	}
	if outcomes[0] != outcomes[1] {
		t.Errorf("the number of jobs mattered: %+v", outcomes)
	}
}

func TestAnAttackShrinks(t *testing.T) {
	p, err := plan.New(parse(t, `
duration: 8s
grace: 2s
nodes: {count: 7}
topology: {kind: complete}
protocol: {rate: 30}
load: {tps: 1}
adversary: {strategy: safety-split, weight: 0.3}
timeline: [{at: 7s, restart: n1}]`))
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	if _, err := testnet.Run(t.Context(), p, testnet.Options{Runtime: testnet.Sim}, player.Options{OutDir: dir}); err != nil {
		t.Fatal(err)
	}
	c, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	o, err := c.Shrink(t.Context(), options(t, 2))
	if err != nil || o.After.Nodes >= 8 || o.After.Steps != 0 {
		t.Fatalf("%v, %+v", err, o)
	}
	if r, err := report.Read(o.Folder); err != nil || r.Safety.Holds || r.Passed {
		t.Errorf("the folder shows no failure: %v", err)
	}
}

func TestReductionsLeaveTheirInputAlone(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds of CPU")
	}
	for seed := range uint64(15) {
		s, err := generate.Scenario(seed, generate.Simulated, "")
		if err != nil {
			t.Fatal(err)
		}
		before := string(s.YAML())
		for _, reduce := range (&search{}).reductions() {
			for c := range reduce(s) {
				if c.Prune() == nil && string(clone(c).YAML()) == before {
					t.Fatalf("seed %d: a reduction changed nothing", seed)
				}
			}
		}
		if string(s.YAML()) != before {
			t.Fatalf("seed %d was changed", seed)
		}
	}
}

func TestLowerRateKeepsTheCapInProportion(t *testing.T) {
	var got [][2]float64
	for c := range lowerRate(parse(t, "protocol: {rate: 400, capacity: 440}")) {
		got = append(got, [2]float64{c.Protocol.Rate, c.Protocol.Capacity})
	}
	if want := [][2]float64{{100, 110}, {200, 220}}; !slices.Equal(got, want) {
		t.Errorf("tried %v, want %v", got, want)
	}
}

func TestRangesWaitsAndRepeatsShrink(t *testing.T) {
	c := &Case{parse(t, `
nodes: {count: 12}
adversary: {strategy: scripted, weight: 0.2}
timeline:
  - {at: 3s, link: {from: n1-n6, to: all, delay: 1s}}
  - {at: 2s, vote: {for: new, to: n5-n12}, every: 1s, repeat: 20}
  - {then: true, when: {confirms: A, nodes: n9-n12}, kill: n1-n4}`), testnet.Sim, result.Failure{Kind: string(result.Crash)}}
	o, err := c.shrink(t.Context(), options(t, 2), failing(func(s *scenario.Scenario, _ testnet.Kind) bool {
		return has(s, timeline.Kill) && slices.ContainsFunc(s.Timeline, func(st scenario.Step) bool {
			return st.Vote != nil && st.Repeat >= 3 && len(s.Indexes(st.Vote.To)) >= 3
		})
	}, crash))
	if err != nil {
		t.Fatal(err)
	}
	if s := parse(t, o.Scenario); s.Nodes.Count != 3 || len(s.Timeline) != 2 || s.Timeline[0].Repeat != 3 || !slices.Equal(s.Timeline[0].Vote.To, scenario.Group{"n1-n3"}) {
		t.Errorf("shrunk to\n%s", o.Scenario)
	}
}
