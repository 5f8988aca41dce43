package hunt

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/attack"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// network returns the default scenario with some settings, which spaces separate.
func network(t *testing.T, settings string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.Load("default", strings.Fields(settings))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func mustHunt(t *testing.T, o Options) *Outcome {
	t.Helper()
	if testing.Short() {
		t.Skip("it plays many runs")
	}
	out, err := Hunt(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// mustFind returns a hunt's attack, and the result of playing its file as a user would.
func mustFind(t *testing.T, o Options) (*Attack, *result.Result) {
	t.Helper()
	out := mustHunt(t, o)
	if out.Attack == nil {
		t.Fatalf("%d runs found nothing; the nearest was\n%s", len(out.Runs), out.Closest.Scenario.YAML())
	}
	p, err := plan.New(reread(t, out.Attack.Scenario))
	if err != nil {
		t.Fatal(err)
	}
	r, err := testnet.Run(t.Context(), p, testnet.Options{Runtime: testnet.Sim}, player.Options{EndIfUnsafe: true})
	if err != nil || !r.Passed {
		t.Fatalf("the attack does not meet its expectations (%v):\n%s", err, p.Scenario.YAML())
	}
	checkPowers(t, out.Options, p.Scenario)
	return out.Attack, r
}

func TestBreaksTheDefaultNetworkWithNoWeight(t *testing.T) {
	found, r := mustFind(t, Options{Scenario: network(t, ""), Runs: 8})
	if r.Safety.Holds || found.Scenario.Adversary != nil || found.Weight != 0 {
		t.Errorf("safety holds: %v, with the adversary %v", r.Safety.Holds, found.Scenario.Adversary)
	}
	if found.Trials != 10 || found.Successes < 8 || found.Steps > 8 {
		t.Errorf("%d steps work on %d of %d seeds, want at most 8 on 8 of 10", found.Steps, found.Successes, found.Trials)
	}
}

func TestEachPowerAloneCanBreakSafety(t *testing.T) {
	for _, power := range []Power{Delay, Partition, Crash} {
		t.Run(string(power), func(t *testing.T) {
			s := network(t, "nodes.count=12 protocol.srrs=false")
			mustFind(t, Options{Scenario: s, Powers: []Power{power}, Runs: 20, FirstFind: true})
		})
	}
}

// With one partition, the paper's lemma needs more than 1/6. Among 20 equal nodes, 12 must
// reach the threshold with the adversary and then lose to the other 8, which takes 0.17.
func TestMinimisesWeightToTheLemma(t *testing.T) {
	found, _ := mustFind(t, Options{
		Scenario: network(t, "nodes.count=20 protocol.srrs=false"), Powers: []Power{Partition, Byzantine}, MaxPartitions: 1, Minimise: Weight, Runs: 8,
	})
	if found.Weight > 0.18 {
		t.Errorf("the least weight is %v, want at most 0.18", found.Weight)
	}
}

// Two quorums of 2/3 share a third of the weight, so no less can break the certified rule.
func TestTwinsBreakARuleThatForecastsMisjudge(t *testing.T) {
	found, _ := mustFind(t, Options{
		Scenario: network(t, "protocol.confirmation=certified"), Weight: scenario.Fraction{Num: 2, Den: 5}, Minimise: Weight, Runs: 16,
	})
	if !found.Scenario.HasTwins() || found.Weight < 1.0/3 || found.Weight > 0.34 {
		t.Errorf("want twins with just over a third of the weight, got\n%s", found.Scenario.YAML())
	}
}

func TestMinimiseLowersItsMeasure(t *testing.T) {
	// On a ring, votes are stale for so long that far less than the first find breaks safety.
	ring := network(t, "nodes.count=7 topology.kind=ring links.delay=100ms protocol.srrs=false")
	for _, m := range []Measure{Outage, Steps} {
		out := mustHunt(t, Options{Scenario: ring, Minimise: m, Runs: 60})
		broken := slices.DeleteFunc(slices.Clone(out.Runs), func(r Run) bool { return !r.Broken })
		if len(broken) == 0 || out.Attack.Of(m) >= broken[0].Of(m) {
			t.Fatalf("%s did not fall in the finds %+v", m, broken)
		}
		if i := slices.IndexFunc(broken, func(r Run) bool { return r.Of(m) < out.Attack.Of(m) }); i >= 0 {
			t.Errorf("the attack costs %+v, but a find cost %+v", out.Attack.Cost, broken[i].Cost)
		}
	}
}

func TestHoldsAConflictOpenOnLinksThatAreNeverCut(t *testing.T) {
	found, r := mustFind(t, Options{
		Scenario: network(t, "nodes.count=12 protocol.srrs=false"), Goal: Liveness, Weight: scenario.Fraction{Num: 3, Den: 10}, Runs: 8,
	})
	if r.Liveness.Undecided == 0 || r.Liveness.Unconfirmed > 0 || r.Transactions.Confirmed < 10 || found.Open < 30*time.Second {
		t.Errorf("open for %v with %d transfers confirmed: %+v", found.Open, r.Transactions.Confirmed, r.Liveness)
	}
	checkPowers(t, Options{Scenario: found.Scenario, Goal: Liveness, Powers: []Power{Delay, Byzantine}, Weight: scenario.Fraction{Num: 3, Den: 10}, MaxDelay: time.Second}, found.Scenario)
}

func TestFindsNothingWhereNothingCanBe(t *testing.T) {
	for name, o := range map[string]Options{
		"one node holds the threshold": {Scenario: network(t, "nodes.weights=[8,1,1,1,1]"), Powers: []Power{Delay, Partition, Crash}},
		// Cuts and crashes keep anything from confirming while they last, which is no find.
		"an outage is no open conflict": {
			Scenario: network(t, "nodes.count=5 protocol.srrs=false"), Powers: []Power{Partition, Crash}, Goal: Liveness, Hold: 10 * time.Second,
		},
	} {
		o.Runs = 40
		out := mustHunt(t, o)
		if out.Attack != nil {
			t.Fatalf("%s, but it found\n%s", name, out.Attack.Scenario.YAML())
		}
		if len(out.Runs) != 40 || out.End != OutOfRuns || out.Closest.Score <= 0 || out.Closest.Score > 0.5 {
			t.Errorf("%s: it ended with %q after %d runs, the nearest at %v", name, out.End, len(out.Runs), out.Closest.Score)
		}
	}
}

// A silent adversary with more than a third of the weight stops every transaction.
func TestAnAbsentMajorityIsNoOpenConflict(t *testing.T) {
	half := scenario.Fraction{Num: 1, Den: 2}
	h, err := newHunter(t.Context(), Options{Scenario: network(t, "nodes.count=4 protocol.srrs=false"), Goal: Liveness, Hold: 5 * time.Second, Weight: half})
	if err != nil {
		t.Fatal(err)
	}
	silent := &attack.Attack{Spenders: [2]int{0, 1}, Weight: half, Phases: []attack.Phase{phase("000000")}}
	if run, err := h.play(t.Context(), candidate{h.space, silent}, 1); err != nil || run.Open < h.Hold || run.Broken || run.Score != 0 {
		t.Errorf("got %+v, %v; want a conflict that stays open and scores 0", run.Run, err)
	}
}

func TestTheNumberOfCoresChangesNothing(t *testing.T) {
	o := Options{Scenario: network(t, "nodes.count=6 seed=3"), Minimise: Outage, Runs: 30, Jobs: 1}
	one := mustHunt(t, o)
	o.Jobs = 5
	five := mustHunt(t, o)
	five.Options, five.Elapsed = one.Options, one.Elapsed
	if one.Attack == nil || !reflect.DeepEqual(one, five) {
		t.Errorf("one core gave\n%+v\nand five\n%+v", one, five)
	}
}

func TestCancellingKeepsTheBestSoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	out, err := Hunt(ctx, Options{Scenario: network(t, ""), Minimise: Outage, Runs: 1000, Progress: func(o *Outcome) {
		if o.Attack != nil {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || out.End != Interrupted || out.Attack == nil || !out.Attack.Broken || out.Attack.Trials != 0 {
		t.Errorf("got %+v, %v", out, err)
	}
}

func TestTheBudgetEndsASearch(t *testing.T) {
	out, err := Hunt(t.Context(), Options{Scenario: network(t, "nodes.weights=[8,1,1]"), Budget: 20 * time.Millisecond})
	if err != nil || out.End != OutOfTime || out.Attack != nil {
		t.Errorf("got %+v, %v", out, err)
	}
}

func TestBadOptionsNameTheirFlag(t *testing.T) {
	fifth := scenario.Fraction{Num: 1, Den: 5}
	for want, o := range map[string]Options{
		"--goal has no choice":      {Goal: "speed"},
		"--powers has no choice":    {Powers: []Power{"magic"}},
		"--minimise has no choice":  {Minimise: "time"},
		"--weight 1 leaves":         {Weight: scenario.Fraction{Num: 1, Den: 1}},
		"--weight needs the power":  {Weight: fifth, Powers: []Power{Delay}},
		"--minimise weight needs":   {Minimise: Weight, Powers: []Power{Delay}},
		"--max-delay needs":         {MaxDelay: time.Second, Powers: []Power{Crash}},
		"--max-delay 1h0m0s is out": {MaxDelay: time.Hour},
		"--max-partitions needs":    {MaxPartitions: 1, Powers: []Power{Delay}},
		"--hold is how long":        {Hold: time.Minute},
		"--runs is out of range":    {Runs: -1},
		"a double spend needs two":  {Scenario: network(t, "nodes.count=1")},
	} {
		if o.Scenario == nil {
			o.Scenario = scenario.Default()
		}
		if _, err := o.Resolve(); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
