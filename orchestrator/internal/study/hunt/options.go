package hunt

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/decode"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/attack"
)

// Goal is the property to break.
type Goal string

// The goals.
const (
	// Safety is broken when honest nodes confirm two spends of one output.
	Safety Goal = "safety"
	// Liveness is broken when no honest node confirms any spend of a conflict for
	// Options.Hold, while all of them confirm other transfers.
	Liveness Goal = "liveness"
)

// Power is something that an attack may do.
type Power string

// The powers.
const (
	Delay     Power = "delay"
	Partition Power = "partition"
	Crash     Power = "crash"
	Byzantine Power = "byzantine"
)

// Measure is a cost of an attack.
type Measure string

// The measures, which are described in Cost.
const (
	Weight Measure = "weight"
	Outage Measure = "outage"
	Steps  Measure = "steps"
)

// Guidance is how the search chooses its next attack. All but the default are for comparison.
type Guidance string

// The kinds of guidance.
const (
	// Guided learns from its runs and from forecasts.
	Guided Guidance = "guided"
	// RunsOnly learns from its runs, and makes no forecasts.
	RunsOnly Guidance = "runs"
	// Random draws each attack afresh, with the same moves.
	Random Guidance = "random"
)

// The choices of each option.
var (
	Goals     = []Goal{Safety, Liveness}
	Powers    = []Power{Delay, Partition, Crash, Byzantine}
	Measures  = []Measure{Weight, Outage, Steps}
	Guidances = []Guidance{Guided, RunsOnly, Random}
)

// The defaults and limits of the options.
const (
	DefaultMaxDelay      = 30 * time.Second
	DefaultMaxPartitions = 4
	DefaultHold          = 30 * time.Second
	// DefaultBudget applies if neither Runs nor Budget is set.
	DefaultBudget = 5 * time.Minute
	// MaxRuns bounds Runs, and ends any hunt, since the outcome lists each run.
	MaxRuns = 1_000_000

	maxDelay, minHold, maxHold = time.Minute, time.Second, 10 * time.Minute
)

// DefaultWeight is the adversary's weight if it has the power Byzantine and no Weight.
var DefaultWeight = scenario.Fraction{Num: 1, Den: 3}

// Options says what to hunt for, and for how long. A zero stands for the default.
type Options struct {
	// Scenario is valid, and gives the honest network, the protocol and the seed. Its own
	// timeline, load and adversary are not played.
	Scenario *scenario.Scenario
	Goal     Goal
	// Powers defaults to Delay and Partition, and with a Weight to Byzantine too.
	Powers []Power
	// Weight is the most that the adversary may have, as a share of the total.
	Weight   scenario.Fraction
	MaxDelay time.Duration
	// MaxPartitions bounds the steps that cut links.
	MaxPartitions int
	// Hold is how long a conflict must stay open to break liveness.
	Hold time.Duration
	// Minimise, unless empty, goes on after a find, and looks for one that costs less.
	Minimise Measure

	// Runs bounds the runs of the search. Without a Budget, the outcome then depends only
	// on the other options, and not on Jobs.
	Runs int
	// Budget bounds the time for searching and shrinking. A find is still played on other
	// seeds after it.
	Budget time.Duration
	// Jobs is the number of simulations at once. It defaults to the number of cores.
	Jobs int

	Guidance Guidance
	// FirstFind ends the hunt at its first find, and neither shrinks that nor tries other seeds.
	FirstFind bool
	// Progress, unless nil, is called on Hunt's goroutine whenever the outcome has changed.
	// It must not change or keep the outcome.
	Progress func(*Outcome)
}

// Has reports whether a power is among the Powers.
func (o *Options) Has(p Power) bool { return slices.Contains(o.Powers, p) }

// Resolve fills in the defaults. Its errors are bad input, and name the command's flags.
func (o Options) Resolve() (Options, error) {
	if len(o.Powers) == 0 {
		if o.Powers = []Power{Delay, Partition}; o.Weight.Num > 0 || o.Minimise == Weight {
			o.Powers = append(o.Powers, Byzantine)
		}
	}
	o.Goal, o.Guidance = cmp.Or(o.Goal, Safety), cmp.Or(o.Guidance, Guided)
	if err := o.check(); err != nil {
		return o, err
	}
	o.Powers = slices.DeleteFunc(slices.Clone(Powers), func(p Power) bool { return !o.Has(p) })
	if o.Has(Byzantine) && o.Weight == (scenario.Fraction{}) {
		o.Weight = DefaultWeight
	}
	if o.Has(Delay) {
		o.MaxDelay = cmp.Or(o.MaxDelay, DefaultMaxDelay)
	}
	if o.Has(Partition) {
		o.MaxPartitions = cmp.Or(o.MaxPartitions, DefaultMaxPartitions)
	}
	if o.Goal == Liveness {
		o.Hold = cmp.Or(o.Hold, DefaultHold)
	}
	o.Jobs = cmp.Or(o.Jobs, runtime.GOMAXPROCS(0))
	return o, nil
}

func (o *Options) check() error {
	for _, p := range o.Powers {
		if !slices.Contains(Powers, p) {
			return notAChoice("--powers", p, Powers)
		}
	}
	unused := func(flag string, p Power) error {
		return fmt.Errorf("%s needs the power %s; add it to --powers, or leave out the flag", flag, p)
	}
	switch {
	case !slices.Contains(Goals, o.Goal):
		return notAChoice("--goal", o.Goal, Goals)
	case o.Minimise != "" && !slices.Contains(Measures, o.Minimise):
		return notAChoice("--minimise", o.Minimise, Measures)
	case !slices.Contains(Guidances, o.Guidance):
		return notAChoice("the guidance", o.Guidance, Guidances)
	case o.Weight.Num > 0 && o.Weight.Num >= o.Weight.Den:
		return fmt.Errorf("--weight %v leaves the honest nodes nothing; give a share below 1, such as 0.2", o.Weight)
	case o.Weight.Num > 0 && !o.Has(Byzantine):
		return unused("--weight", Byzantine)
	case o.Minimise == Weight && !o.Has(Byzantine):
		return unused("--minimise weight", Byzantine)
	case o.MaxDelay != 0 && !o.Has(Delay):
		return unused("--max-delay", Delay)
	case o.MaxPartitions != 0 && !o.Has(Partition):
		return unused("--max-partitions", Partition)
	case o.MaxDelay != 0 && (o.MaxDelay < time.Millisecond || o.MaxDelay > maxDelay):
		return fmt.Errorf("--max-delay %v is out of range; give 1ms to %v", o.MaxDelay, maxDelay)
	case o.MaxPartitions < 0:
		return errors.New("--max-partitions is negative; give 1 or more, or leave partition out of --powers")
	case o.Hold != 0 && o.Goal != Liveness:
		return errors.New("--hold is how long a conflict must stay open; add --goal liveness, or leave out the flag")
	case o.Hold != 0 && (o.Hold < minHold || o.Hold > maxHold):
		return fmt.Errorf("--hold %v is out of range; give %v to %v", o.Hold, minHold, maxHold)
	case o.Runs < 0 || o.Runs > MaxRuns:
		return fmt.Errorf("--runs is out of range; give 1 to %d", MaxRuns)
	case o.Budget < 0:
		return errors.New("--budget is negative; give a time such as 5m")
	case o.Jobs < 0:
		return errors.New("--jobs is negative; give 1 or more")
	case o.Scenario.Nodes.Count < 2:
		return errors.New("a double spend needs two honest nodes; set nodes.count to 2 or more")
	}
	return nil
}

func notAChoice[T ~string](what string, got T, choices []T) error {
	return fmt.Errorf("%s has no choice %s; use %s", what, decode.Quote(string(got)), decode.OrList(choices))
}

// limits returns all that resolved options allow.
func (o *Options) limits() attack.Limits {
	return attack.Limits{
		MaxDelay: o.MaxDelay, MaxPartitions: o.MaxPartitions, Crash: o.Has(Crash), Weight: o.Weight, Hold: o.Hold, OneWay: true,
	}
}
