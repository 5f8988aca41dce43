// Package sweep plays one scenario over a grid of values and seeds, and sums
// up the runs as a table, CSV files, box plots and a page.
package sweep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/footprint"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// The limits of a sweep.
const (
	MaxAxes  = 4
	MaxCells = 500
	MaxRuns  = 10_000
	MaxJobs  = 256
)

// RuntimeKey varies where the nodes run. It is the only axis that is not a scenario key.
const RuntimeKey = "runtime"

// Spec is a sweep as the user asks for it.
type Spec struct {
	// Scenario is a file or a shipped scenario's name.
	Scenario string
	// Sets holds key=value overrides for all runs, and Vary one key=a,b,c for each axis.
	Sets, Vary []string
	// Seeds is the number of runs in each cell. Their seeds count up from the scenario's.
	Seeds   int
	Runtime testnet.Kind
	// Jobs is how many simulations may run at once.
	Jobs int
}

// Plan is a sweep in which every run has been checked.
type Plan struct {
	Spec
	Name string
	// Warnings are those of the first run that has any.
	Warnings []string

	axes  []Axis
	cells []cell
}

// cell is one combination of the axes' values. The last axis changes fastest.
type cell struct {
	values []string
	// sets has the sweep's overrides and the cell's own.
	sets     []string
	runtime  testnet.Kind
	scenario *scenario.Scenario
	// memory is the estimate for one run.
	memory footprint.Bytes
}

func (c cell) withSeed(nth int) *scenario.Scenario {
	s := *c.scenario
	s.Seed += uint64(nth)
	return &s
}

// New checks a sweep and starts nothing. Its errors are bad input, or the context's.
func New(ctx context.Context, spec Spec) (*Plan, error) {
	p := &Plan{Spec: spec}
	switch {
	case spec.Seeds < 1 || spec.Seeds > MaxRuns:
		return nil, fmt.Errorf("--seeds %d is out of range; use 1 to %d", spec.Seeds, MaxRuns)
	case spec.Jobs < 1 || spec.Jobs > MaxJobs:
		return nil, fmt.Errorf("--jobs %d is out of range; use 1 to %d", spec.Jobs, MaxJobs)
	case len(spec.Vary) > MaxAxes:
		return nil, fmt.Errorf("%d keys are varied; a sweep varies at most %d", len(spec.Vary), MaxAxes)
	}
	if info, err := os.Stat(spec.Scenario); err == nil && !info.IsDir() && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s can be read only once; save the scenario to a file", spec.Scenario)
	}
	combinations, err := p.combine()
	if err != nil {
		return nil, err
	}
	same := map[string][]string{}
	for _, values := range combinations {
		c, err := p.load(values)
		if err != nil {
			return nil, err
		}
		experiment := string(c.runtime) + string(c.scenario.YAML())
		if earlier, ok := same[experiment]; ok {
			return nil, fmt.Errorf("%s and %s are the same experiment; remove one", label(p.axes, earlier), label(p.axes, values))
		}
		same[experiment], p.cells = values, append(p.cells, c)
		if err := p.checkSeeds(ctx, c); err != nil {
			return nil, err
		}
	}
	p.Name = p.cells[0].scenario.Name
	if err := p.checkFits(ctx); err != nil {
		return nil, err
	}
	return p, nil
}

// Runs returns the number of runs.
func (p *Plan) Runs() int { return len(p.cells) * p.Seeds }

// combine reads the axes, and returns every combination of their values.
func (p *Plan) combine() ([][]string, error) {
	given := map[string]bool{}
	for _, set := range p.Sets {
		key, _, _ := strings.Cut(set, "=")
		given[normal(key)] = true
	}
	combinations := [][]string{{}}
	for _, text := range p.Vary {
		axis, err := parseAxis(text)
		switch {
		case err != nil:
			return nil, fmt.Errorf("--vary %.80q: %w", text, err)
		case given[axis.Key]:
			return nil, fmt.Errorf("%s is given twice; put all its values in one --vary", axis.Key)
		case len(combinations)*len(axis.Values) > MaxCells:
			return nil, fmt.Errorf("the values make more than %d combinations; use fewer, or several sweeps", MaxCells)
		}
		given[axis.Key], p.axes = true, append(p.axes, axis)
		var longer [][]string
		for _, values := range combinations {
			for _, value := range axis.Values {
				longer = append(longer, append(slices.Clone(values), value))
			}
		}
		combinations = longer
	}
	if runs := len(combinations) * p.Seeds; runs > MaxRuns {
		return nil, fmt.Errorf("%d runs are more than the limit of %d; use fewer values or seeds", runs, MaxRuns)
	}
	return combinations, nil
}

func (p *Plan) load(values []string) (c cell, err error) {
	c = cell{values: values, runtime: p.Runtime}
	sets := slices.Clone(p.Sets)
	for i, axis := range p.axes {
		if axis.Key != RuntimeKey {
			sets = append(sets, axis.Key+"="+values[i])
		} else if c.runtime = testnet.Kind(strings.ToLower(values[i])); !slices.Contains(testnet.Kinds, c.runtime) {
			return c, fmt.Errorf("--vary runtime: there is no runtime %.40q; use any of %v", values[i], testnet.Kinds)
		}
	}
	c.sets = sets
	if c.scenario, err = scenario.Load(p.Scenario, sets); err == nil {
		var run *plan.Plan
		if run, err = plan.New(c.scenario); err == nil {
			c.memory = testnet.Estimate(run, c.runtime).Total
		}
	}
	bad, ok := errors.AsType[*scenario.Error](err)
	if !ok {
		return c, err
	}
	named := false
	for i, problem := range bad.Problems {
		for _, axis := range p.axes {
			if rest, ok := strings.CutPrefix(problem.Source, "--set "+axis.Key+"="); ok {
				bad.Problems[i].Source, named = "--vary "+axis.Key+"="+rest, true
			}
		}
	}
	// Do not blame a varied value for an error that the scenario has without it.
	if _, alone := scenario.Load(p.Scenario, p.Sets); named || len(values) == 0 || alone != nil && alone.Error() == err.Error() {
		return c, err
	}
	return c, fmt.Errorf("with %s: %w", label(p.axes, values), err)
}

// checkSeeds checks each run, since a timeline may name a link that one seed's graph lacks.
func (p *Plan) checkSeeds(ctx context.Context, c cell) error {
	if c.scenario.Seed > math.MaxUint64-uint64(p.Seeds-1) {
		return fmt.Errorf("%d seeds from %d would exceed the largest seed; use a smaller --seed", p.Seeds, c.scenario.Seed)
	}
	for nth := range p.Seeds {
		if err := ctx.Err(); err != nil {
			return err
		}
		s := c.withSeed(nth)
		if err := s.Validate(); err != nil {
			return fmt.Errorf("with %s: %w", runLabel(p.axes, c.values, s.Seed), err)
		}
		if p.Warnings == nil {
			for _, warning := range s.Warnings() {
				p.Warnings = append(p.Warnings, fmt.Sprintf("with %s, and perhaps in other runs: %s", runLabel(p.axes, c.values, s.Seed), warning))
			}
		}
	}
	return nil
}

// label writes "key=value key=value".
func label(axes []Axis, values []string) string {
	parts := make([]string, len(axes))
	for i, axis := range axes {
		parts[i] = axis.Key + "=" + values[i]
	}
	return strings.Join(parts, " ")
}

func runLabel(axes []Axis, values []string, seed uint64) string {
	return strings.TrimSpace(fmt.Sprintf("%s seed=%d", label(axes, values), seed))
}

// VariesRuntime reports whether an axis takes the place of Spec.Runtime.
func (p *Plan) VariesRuntime() bool { return p.varies(RuntimeKey) }

func (p *Plan) varies(key string) bool {
	return slices.ContainsFunc(p.axes, func(a Axis) bool { return a.Key == key })
}

// Runtimes lists the runtimes that the sweep uses, each once.
func (p *Plan) Runtimes() (kinds []testnet.Kind) {
	for _, c := range p.cells {
		if !slices.Contains(kinds, c.runtime) {
			kinds = append(kinds, c.runtime)
		}
	}
	return kinds
}
