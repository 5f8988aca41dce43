package hunt

import (
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// Stage is what a hunt is doing.
type Stage string

// The stages, in order. A hunt that finds nothing goes from the first to the last.
const (
	Searching Stage = "searching"
	Shrinking Stage = "shrinking"
	Trying    Stage = "trying other seeds"
	Done      Stage = "done"
)

// End is why a search ended.
type End string

// The reasons.
const (
	// Found: it has an attack, and was not asked for a cheaper one, or none can be cheaper.
	Found End = "found"
	// Stalled: with no bound of its own, it stopped when attacks no longer got cheaper.
	Stalled     End = "stalled"
	OutOfRuns   End = "runs"
	OutOfTime   End = "budget"
	Interrupted End = "interrupted"
	Failed      End = "failed"
)

// Outcome is what a hunt has done so far.
type Outcome struct {
	// Options has the defaults filled in.
	Options Options
	Stage   Stage
	// End is empty during the search.
	End     End
	Elapsed time.Duration
	// Runs holds the simulated runs of the search, in order.
	Runs []Run
	// Checks counts the further runs that shrank a find and tried it on other seeds.
	Checks int
	// Forecasts counts the attacks that were weighed without a run, and States the
	// different states that runs reached.
	Forecasts, States int
	// Attack is the best find, or nil.
	Attack *Attack
	// Unshrunk says that the budget ran out while the attack was being shrunk.
	Unshrunk bool
	// Closest is the run with the highest score that broke nothing, or nil.
	Closest *Attack
}

// Cost is what an attack takes.
type Cost struct {
	// Weight is the adversary's share of the total.
	Weight float64
	// Outage is the time for which any link is cut or delayed, or any node is down.
	Outage time.Duration
	// Steps is the length of the timeline as written.
	Steps int
}

// Of returns one measure as a number. An outage is in seconds.
func (c Cost) Of(m Measure) float64 {
	switch m {
	case Weight:
		return c.Weight
	case Outage:
		return c.Outage.Seconds()
	default:
		return float64(c.Steps)
	}
}

// Run is one simulated attack.
type Run struct {
	Cost
	// Broken says that the checks found the goal broken.
	Broken bool
	// Score is 1 if the run is Broken, and else from 0 to 0.99. For safety it is Peaks[1]
	// as a share of the weight that confirms, and for liveness Open as a share of the Hold.
	Score float64
	// Peaks holds the most Approval Weight that any honest node counted for each of the two
	// strongest spends of the conflict, as shares of the total, the higher first. Under the
	// certified rule it holds the most weight that signed locks for each in one round.
	Peaks [2]float64
	// Open is how long the conflict stayed without any confirmation after the network had healed.
	Open time.Duration
}

// Attack is a run with its scenario.
type Attack struct {
	Run
	// Number counts from 1 the run of the search that it came from.
	Number int
	// Scenario expects the goal to be broken. It has the honest network of Options.Scenario.
	Scenario *scenario.Scenario
	// Trials is the number of other seeds that it was played on, and Successes the number
	// on which it worked. Those are the seeds after the scenario's own.
	Trials, Successes int
}
