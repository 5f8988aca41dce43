// Package compare says whether one run or sweep confirms more slowly than
// another, by more than noise explains.
//
// Samples are far from independent: a block gives one on every node, and blocks
// that are close in time wait for the same votes. So the unit of evidence is a
// slice of time in a run, and a whole run in a sweep.
package compare

import (
	"context"
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// Format and Version mark a result. Fields may be added within a version.
const (
	Format  = "tanglenet-compare"
	Version = 1
)

// DefaultTolerance is the slowdown that is too small to matter.
const DefaultTolerance = 0.05

// The values of Options.Allow that are not scenario keys.
const (
	allowRuntime    = "runtime"
	allowOverloaded = "overloaded"
)

// Options says what a comparison accepts.
type Options struct {
	// Tolerance is a share of A's latency.
	Tolerance float64
	// Allow lists the keys and sections that may differ, "runtime" and "overloaded".
	Allow []string
}

// Verdict says how B compares with A in one figure.
type Verdict string

// The verdicts. Only Worse is a regression.
const (
	OK     Verdict = "ok"
	Better Verdict = "better"
	Worse  Verdict = "worse"
	// Unclear means that B is worse than the tolerance allows, but noise could explain it.
	Unclear Verdict = "unclear"
)

// Result is a comparison.
type Result struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	A       string `json:"a"`
	B       string `json:"b"`
	// Regression means that some row is Worse.
	Regression bool    `json:"regression"`
	Tolerance  float64 `json:"tolerance"`
	// Notes hold what the reader must know to trust the rows.
	Notes []string `json:"notes"`
	Cells []Cell   `json:"cells"`
	// BuildsA and BuildsB list the programs in each side's compared runs. SameBuild says
	// whether the nodes ran the same ones, and is nil if a side does not tell.
	BuildsA   []result.Build `json:"builds_a,omitempty"`
	BuildsB   []result.Build `json:"builds_b,omitempty"`
	SameBuild *bool          `json:"same_build,omitempty"`

	// nodesA and nodesB are the builds that the nodes ran.
	nodesA, nodesB []result.Build
}

// Cell compares two runs, or the runs of one cell in two sweeps.
type Cell struct {
	// Label is a sweep's varied keys with A's values.
	Label string `json:"label"`
	// Method says where the noise comes from.
	Method Method `json:"method"`
	RunsA  int    `json:"runs_a"`
	RunsB  int    `json:"runs_b"`
	Rows   []Row  `json:"rows"`
}

// Method is a way to measure noise.
type Method string

// The methods.
const (
	TimeSlices    Method = "time_slices"
	PairedSeeds   Method = "paired_seeds"
	UnpairedSeeds Method = "unpaired_seeds"
)

// Row is one figure on both sides.
type Row struct {
	// Item is block, transaction or run.
	Item string `json:"item"`
	// Figure is p50 or p99, in seconds, or the share unconfirmed or failed.
	Figure string `json:"figure"`
	// A and B are nil for a latency without samples.
	A *float64 `json:"a"`
	B *float64 `json:"b"`
	// Change is B/A - 1 for a latency, and B - A for a share.
	Change *float64 `json:"change"`
	// Noise is the largest change of a latency that chance explains, if that is known.
	Noise   *float64 `json:"noise"`
	Verdict Verdict  `json:"verdict"`

	// shift is the change on the scale that the statistical test uses.
	shift estimate
}

// The figures that are shares.
const (
	unconfirmed = "unconfirmed"
	failed      = "failed"
)

// Folders compares B with the baseline A. Errors are bad input, or the context's.
func Folders(ctx context.Context, dirA, dirB string, options Options) (*Result, error) {
	a, err := open(ctx, dirA)
	if err != nil {
		return nil, err
	}
	b, err := open(ctx, dirB)
	if err != nil {
		return nil, err
	}
	return compare(ctx, a, b, options)
}

func compare(ctx context.Context, a, b *side, options Options) (*Result, error) {
	r := &Result{Format: Format, Version: Version, A: a.dir, B: b.dir, Tolerance: options.Tolerance, Notes: []string{}}
	pairs, err := matcher{folded(options.Allow), r.note}.match(a, b)
	if err != nil {
		return nil, err
	}
	r.compareBuilds(pairs)
	for _, p := range pairs {
		var cell Cell
		if a.sweep {
			cell = acrossSeeds(p[0], p[1])
		} else if cell, err = acrossTime(ctx, p[0].runs[0], p[1].runs[0]); err != nil {
			return nil, err
		}
		cell.Label, cell.RunsA, cell.RunsB = p[0].label, len(p[0].runs), len(p[1].runs)
		if shareA, shareB := p[0].failed(), p[1].failed(); shareA+shareB > 0 {
			cell.Rows = append(cell.Rows, shareRow("run", failed, shareA, shareB, estimate{}))
		}
		r.Cells = append(r.Cells, cell)
	}
	r.judge()
	return r, nil
}

func (r *Result) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(r.Notes, text) {
		r.Notes = append(r.Notes, text)
	}
}

func (r *Result) count(v Verdict) (n int) {
	for _, cell := range r.Cells {
		for _, row := range cell.Rows {
			if row.Verdict == v {
				n++
			}
		}
	}
	return n
}
