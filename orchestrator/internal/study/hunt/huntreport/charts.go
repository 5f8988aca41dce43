package huntreport

import (
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/report/plot"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt"
)

// A chart keeps one dot in each cell of a grid, so its size does not grow with the runs.
const gridColumns, gridRows = 120, 25

var nearnessAxis = plot.Axis{Label: "nearness (1 is broken)", Max: 1.05}

// costAxis is one measure of an attack's cost.
type costAxis struct {
	measure      hunt.Measure
	title, label string
	of           func(Run) float64
}

var costAxes = []costAxis{
	{hunt.Weight, "By weight", "weight (%)", func(r Run) float64 { return 100 * r.Weight }},
	{hunt.Outage, "By outage", "outage (s)", func(r Run) float64 { return r.Outage }},
	{hunt.Steps, "By steps", "steps", func(r Run) float64 { return float64(r.Steps) }},
}

// costCharts plots the runs against each measure that any of them used, the minimised
// one first.
func (r *Result) costCharts() (charts []plot.SVG) {
	for _, axis := range costAxes {
		if !slices.ContainsFunc(r.History, func(run Run) bool { return axis.of(run) > 0 }) {
			continue
		}
		chart := r.scatter(axis.title, axis.label, func(_ int, run Run) float64 { return axis.of(run) })
		if r.Found {
			at := axis.of(r.Attack.Run)
			chart.X.Max = max(chart.X.Max, 1.03*at)
			chart.Spans = []plot.Span{{Name: AttackFile, Color: plot.Ink, From: at, To: at}}
		}
		if axis.measure == r.Search.Minimise {
			charts = slices.Insert(charts, 0, chart.SVG())
		} else {
			charts = append(charts, chart.SVG())
		}
	}
	return charts
}

// progressCharts plots the nearness over the runs, and the least cost if that was sought.
func (r *Result) progressCharts() []plot.SVG {
	if r.Runs == 0 {
		return nil
	}
	chart := r.scatter("Nearness over the runs", "run", func(i int, _ Run) float64 { return float64(i + 1) })
	best := r.records(func(run Run) (float64, bool) { return run.Nearness, true }, func(a, b float64) bool { return a > b })
	chart.Series = slices.Insert(chart.Series, 0, plot.Series{Name: "the nearest so far", Color: plot.Ink, Style: plot.Thin, Points: best})
	charts := []plot.SVG{chart.SVG()}
	for _, axis := range costAxes {
		if axis.measure == r.Search.Minimise && r.Found {
			least := r.records(func(run Run) (float64, bool) { return axis.of(run), run.Broken }, func(a, b float64) bool { return a < b })
			charts = append(charts, plot.Lines{
				Title: "The least " + measureNames[axis.measure] + " that had broken it", X: chart.X, Y: plot.Axis{Label: axis.label}, Low: true,
				Series: []plot.Series{{Color: plot.Red, Points: least}},
			}.SVG())
		}
	}
	return charts
}

// records returns a line of steps through the best value so far, among the runs that count.
func (r *Result) records(value func(Run) (v float64, counts bool), better func(a, b float64) bool) (line []plot.Point) {
	for i, run := range r.History {
		v, counts := value(run)
		at := float64(i + 1)
		if counts && len(line) == 0 {
			line = append(line, plot.Point{X: at, Y: v})
		} else if counts && better(v, line[len(line)-1].Y) {
			line = append(line, plot.Point{X: at, Y: line[len(line)-1].Y}, plot.Point{X: at, Y: v})
		}
	}
	if len(line) > 0 {
		line = append(line, plot.Point{X: float64(r.Runs), Y: line[len(line)-1].Y})
	}
	return line
}

// scatter has a dot for each run, at its nearness.
func (r *Result) scatter(title, label string, x func(i int, run Run) float64) plot.Lines {
	var most float64
	for i, run := range r.History {
		most = max(most, x(i, run))
	}
	type cell struct {
		column, row int
		broken      bool
	}
	taken, dots := map[cell]bool{}, map[bool][]plot.Point{}
	for i, run := range r.History {
		p := plot.Point{X: x(i, run), Y: run.Nearness}
		if c := (cell{int(gridColumns * p.X / most), int(gridRows * p.Y), run.Broken}); !taken[c] {
			taken[c], dots[run.Broken] = true, append(dots[run.Broken], p)
		}
	}
	return plot.Lines{
		Title: title, X: plot.Axis{Label: label, Max: 1.03 * most}, Y: nearnessAxis, Low: true,
		Series: []plot.Series{
			{Name: "not broken", Color: plot.Nth(0), Style: plot.Dots, Points: dots[false]},
			{Name: string(r.Search.Goal) + " broken", Color: plot.Red, Style: plot.Dots, Points: dots[true]},
		},
	}
}
