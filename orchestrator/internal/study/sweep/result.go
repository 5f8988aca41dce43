package sweep

import (
	"math"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/percentile"
)

// Format and Version mark a sweep.json. Fields may be added within a version.
const (
	Format  = "tanglenet-sweep"
	Version = 1
)

// Result is sweep.json.
type Result struct {
	Format   string `json:"format"`
	Version  int    `json:"version"`
	Scenario string `json:"scenario"`
	// Description is of the scenario before Overrides and the Axes changed it.
	Description string   `json:"description,omitempty"`
	Overrides   []string `json:"overrides,omitempty"`
	// Builds lists the programs that took part in any run.
	Builds []result.Build `json:"builds,omitempty"`
	Status result.Status  `json:"status"`
	// Passed means that every planned run passed.
	Passed bool `json:"passed"`
	// Command is the words of a command line that repeats the sweep.
	Command  []string `json:"command"`
	Axes     []Axis   `json:"axes"`
	Seeds    int      `json:"seeds"`
	Warnings []string `json:"warnings"`
	Cells    []Cell   `json:"cells"`
}

// Cell summarises the runs with one combination of values. Only completed runs count,
// except that broken safety always counts, because nothing later could undo it.
type Cell struct {
	Values         []string `json:"values"`
	Completed      int      `json:"completed"`
	Passed         int      `json:"passed"`
	SafetyBroken   int      `json:"safety_broken"`
	LivenessBroken int      `json:"liveness_broken"`
	Overloaded     int      `json:"overloaded"`
	// Untrusted counts the runs that have a problem.
	Untrusted int           `json:"untrusted"`
	Blocks    result.Blocks `json:"blocks"`
	// Latency pools the samples of all seeds.
	Latency   Latencies `json:"latency"`
	Consensus Consensus `json:"consensus"`
	// Runs holds the runs that began, in the order of their seeds.
	Runs []Run `json:"runs"`
}

// Latencies has the same JSON keys as a run's latencies.
type Latencies struct {
	Block          Spread `json:"block"`
	BlockFromSolid Spread `json:"block_from_solid"`
	Transaction    Spread `json:"transaction"`
}

// Spread is the percentiles of a box, in seconds. Without samples they are zero.
type Spread struct {
	Count uint64  `json:"count"`
	P1    float64 `json:"p1"`
	P25   float64 `json:"p25"`
	P50   float64 `json:"p50"`
	P75   float64 `json:"p75"`
	P99   float64 `json:"p99"`
}

func spread(s *collect.Samples) Spread {
	return Spread{s.Count(), s.Percentile(1), s.Percentile(25), s.Percentile(50), s.Percentile(75), s.Percentile(99)}
}

// median is nil without samples.
func (s Spread) median() *float64 {
	if s.Count == 0 {
		return nil
	}
	return &s.P50
}

// Consensus counts the runs that had a conflict.
type Consensus struct {
	Decided   int `json:"decided"`
	Undecided int `json:"undecided"`
	// P50 is the median consensus time, with undecided runs ranked last. It is nil if the
	// median run is undecided.
	P50 *float64 `json:"p50"`
}

// Run summarises one run's result.
type Run struct {
	Seed uint64 `json:"seed"`
	// Folder is relative to the sweep's, and empty if the run did not start.
	Folder     string        `json:"folder"`
	Runtime    string        `json:"runtime"`
	Status     result.Status `json:"status"`
	Error      string        `json:"error,omitempty"`
	Passed     bool          `json:"passed"`
	Overloaded bool          `json:"overloaded"`
	Problems   int           `json:"problems"`
	Warnings   int           `json:"warnings"`
	// Safety and Liveness are nil where there is no verdict.
	Safety   *bool            `json:"safety_holds"`
	Liveness *bool            `json:"liveness_holds"`
	Blocks   result.Blocks    `json:"blocks"`
	Latency  result.Latencies `json:"latency"`
	// Undecided counts the undecided conflicts. ConsensusSeconds is the time that the
	// slowest conflict took. It is nil if there was no conflict, or one is undecided
	// or broke safety.
	Undecided        int      `json:"undecided"`
	ConsensusSeconds *float64 `json:"consensus_seconds"`
}

func (run *Run) fill(r *result.Result) {
	run.Runtime, run.Status, run.Passed, run.Overloaded = r.Runtime, r.Status, r.Passed, r.Overloaded
	run.Problems, run.Warnings, run.Blocks, run.Latency = len(r.Problems), len(r.Warnings), r.Blocks, r.Latency
	if !r.Safety.Holds || r.Status == result.Completed {
		run.Safety = new(r.Safety.Holds)
	}
	if r.Status != result.Completed {
		return
	}
	if r.Liveness.Reason == "" {
		run.Liveness, run.Undecided = new(r.Liveness.Holds), r.Liveness.Undecided
	}
	if slices.ContainsFunc(r.Conflicts, func(c result.Conflict) bool { return c.Broken }) {
		return
	}
	// A conflict without a winner need not be undecided: all its spends may have lost elsewhere.
	for _, c := range r.Conflicts {
		if s := c.ConsensusSeconds; s != nil && run.Undecided == 0 && (run.ConsensusSeconds == nil || *s > *run.ConsensusSeconds) {
			run.ConsensusSeconds = s
		}
	}
}

func broken(holds *bool) bool { return holds != nil && !*holds }

func count(n *int, yes bool) {
	if yes {
		*n++
	}
}

// newCell sums up runs, given the samples of the completed ones.
func newCell(values []string, runs []Run, pool *collect.Latencies) Cell {
	c := Cell{Values: values, Runs: runs, Latency: Latencies{spread(&pool.Block), spread(&pool.BlockFromSolid), spread(&pool.Transaction)}}
	for _, run := range runs {
		if count(&c.SafetyBroken, broken(run.Safety)); run.Status != result.Completed {
			continue
		}
		c.Completed++
		count(&c.Passed, run.Passed)
		count(&c.LivenessBroken, broken(run.Liveness))
		count(&c.Overloaded, run.Overloaded)
		count(&c.Untrusted, run.Problems > 0)
		count(&c.Consensus.Decided, run.ConsensusSeconds != nil)
		count(&c.Consensus.Undecided, run.Undecided > 0)
		c.Blocks.Issued += run.Blocks.Issued
		c.Blocks.Confirmed += run.Blocks.Confirmed
		c.Blocks.Unconfirmed += run.Blocks.Unconfirmed
	}
	if times := c.consensusTimes(); len(times) > 0 && !math.IsInf(percentile.Of(times, 50), 0) {
		c.Consensus.P50 = new(percentile.Of(times, 50))
	}
	return c
}

// consensusTimes is sorted, with an undecided run as infinity.
func (c Cell) consensusTimes() (times []float64) {
	for _, run := range c.Runs {
		if run.Undecided > 0 {
			times = append(times, math.Inf(1))
		} else if run.ConsensusSeconds != nil {
			times = append(times, *run.ConsensusSeconds)
		}
	}
	slices.Sort(times)
	return times
}

// total adds up one count over the cells.
func (r *Result) total(of func(Cell) int) (sum int) {
	for _, c := range r.Cells {
		sum += of(c)
	}
	return sum
}

func (r *Result) planned() int { return len(r.Cells) * r.Seeds }

func (r *Result) hasConflicts() bool {
	return r.total(func(c Cell) int { return c.Consensus.Decided + c.Consensus.Undecided + c.SafetyBroken }) > 0
}
