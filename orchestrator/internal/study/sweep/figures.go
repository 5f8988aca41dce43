package sweep

import (
	"fmt"
	"math"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/percentile"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/plot"
)

// maxBoxes is the most boxes that one plot can show.
const maxBoxes = 120

// Metric is something that a sweep plots.
type Metric struct {
	// Name is the plot's file name without ".svg".
	Name, title, caption string
	// spread is nil for the consensus time.
	spread func(Cell) Spread
}

const latencyCaption = " The samples of all seeds are pooled. A box spans the middle half around the median, and its whiskers the 1st to the 99th percentile."

// The metrics.
var (
	BlockLatency = Metric{
		"block", "Block confirmation, from issue", "What never confirmed gives no sample." + latencyCaption,
		func(c Cell) Spread { return c.Latency.Block },
	}
	BlockFromSolid = Metric{
		"block_from_solid", "Block confirmation, from solid", "From when the node had the block and all its ancestors.",
		func(c Cell) Spread { return c.Latency.BlockFromSolid },
	}
	TransactionLatency = Metric{
		"transaction", "Transaction confirmation", "From its submission.",
		func(c Cell) Spread { return c.Latency.Transaction },
	}
	ConsensusTime = Metric{
		"consensus", "Consensus time",
		"A dot is one run's slowest conflict. Undecided runs are counted at the top, and rank last in the box, whose whiskers span all runs. " +
			"A conflict that broke safety has no winner, and so its run has no dot.", nil,
	}

	latencyMetrics = []Metric{BlockLatency, BlockFromSolid, TransactionLatency}
)

func (s Spread) five() []float64 { return []float64{s.P1, s.P25, s.P50, s.P75, s.P99} }

func (m Metric) box(c Cell) (box plot.Box) {
	if c.Completed == 0 {
		return plot.Box{Note: "not run"}
	}
	if m.spread == nil {
		times := c.consensusTimes()
		if len(times) == 0 && c.SafetyBroken == 0 {
			return plot.Box{Note: "no conflict"}
		}
		decided, _ := slices.BinarySearch(times, math.Inf(1))
		if box = (plot.Box{Dots: times[:decided], Undecided: len(times) - decided, Total: len(times)}); decided > 0 {
			box.Five = []float64{times[0], percentile.Of(times, 25), percentile.Of(times, 50), percentile.Of(times, 75), percentile.Of(times, 100)}
		}
		if c.SafetyBroken > 0 {
			box.Note = fmt.Sprintf("%d unsafe", c.SafetyBroken)
		}
		return box
	}
	s := m.spread(c)
	if s.Count == 0 {
		return plot.Box{Note: "no samples"}
	}
	// Warn if many items never confirmed, or the box of the rest would suggest a fast
	// network.
	if box.Five = s.five(); m.Name != TransactionLatency.Name && c.unconfirmed() >= 0.01 {
		box.Note = fmt.Sprintf("%.0f%% unconfirmed", 100*c.unconfirmed())
	} else if c.LivenessBroken > 0 {
		box.Note = fmt.Sprintf("%d not live", c.LivenessBroken)
	}
	return box
}

func (c Cell) unconfirmed() float64 {
	return float64(c.Blocks.Unconfirmed) / float64(max(c.Blocks.Issued, 1))
}

// Boxes returns a metric's plot. The first axis runs along x, and each
// combination of the others has a colour.
func (r *Result) Boxes(m Metric) plot.Boxes {
	chart := plot.Boxes{Title: m.title, YLabel: "seconds", Categories: []string{r.Scenario}}
	if len(r.Axes) > 0 {
		chart.XLabel, chart.Categories = r.Axes[0].Key, r.Axes[0].Values
	}
	chart.Groups = make([]plot.Group, len(r.Cells)/len(chart.Categories))
	for i, c := range r.Cells {
		group := &chart.Groups[i%len(chart.Groups)]
		if group.Boxes = append(group.Boxes, m.box(c)); len(r.Axes) > 1 {
			group.Name = label(r.Axes[1:], c.Values[1:])
		}
	}
	return chart
}

type figure struct {
	Name, Caption string
	SVG           plot.SVG
}

// figures returns the sweep's plots, or none if there are too many cells to tell apart.
func (r *Result) figures() (figures []figure) {
	metrics := latencyMetrics
	if r.hasConflicts() {
		metrics = append([]Metric{ConsensusTime}, metrics...)
	}
	for _, m := range metrics {
		if chart := r.Boxes(m); len(r.Cells) <= maxBoxes && len(chart.Groups) <= plot.Colors {
			figures = append(figures, figure{m.Name, m.caption, chart.SVG()})
		}
	}
	return figures
}
