package htmlreport

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/plot"
)

// bins is the most slices that a chart cuts a run's time into.
const bins = 100

// latencies is confirmations.csv in slices of time, so its size is bounded.
type latencies struct {
	width float64
	// blocks and transactions are sliced by time of issue, and confirmed by time of confirmation.
	blocks, transactions []collect.Samples
	confirmed            []int
}

func newLatencies(elapsed float64) *latencies {
	// Whole quarters of a second keep most faults on the slices' edges.
	width := max(math.Ceil(elapsed/bins*4), 1) / 4
	n := min(max(int(math.Ceil(elapsed/width)), 1), bins+1)
	return &latencies{width, make([]collect.Samples, n), make([]collect.Samples, n), make([]int, n)}
}

func (l *latencies) bin(at float64) int { return min(max(int(at/l.width), 0), len(l.blocks)-1) }

// read keeps the rows before a damaged one.
func (l *latencies) read(dir string) error {
	err := report.ReadConfirmations(context.Background(), dir, func(kind result.Kind, issued, confirmed float64) {
		latency := time.Duration(math.Round((confirmed-issued)*1e6)) * time.Microsecond
		if kind == result.Block {
			l.blocks[l.bin(issued)].Add(latency)
			l.confirmed[l.bin(confirmed)]++
		} else {
			l.transactions[l.bin(issued)].Add(latency)
		}
	})
	if err != nil {
		return fmt.Errorf("%s: %w", report.ConfirmationsFile, err)
	}
	return nil
}

func (l *latencies) overTime(slices []collect.Samples, percentile int) []plot.Point {
	points := make([]plot.Point, len(slices))
	for i := range slices {
		points[i] = plot.Point{X: (float64(i) + 0.5) * l.width, Y: math.NaN()}
		if slices[i].Count() > 0 {
			points[i].Y = slices[i].Percentile(percentile)
		}
	}
	return points
}

func (l *latencies) throughput(r *result.Result) (points []plot.Point) {
	for i, n := range l.confirmed {
		rate := float64(n) / float64(max(len(r.Nodes), 1)) / l.width
		points = append(points, plot.Point{X: float64(i) * l.width, Y: rate}, plot.Point{X: float64(i+1) * l.width, Y: rate})
	}
	return points
}

// end is where the charts stop. The grace time after the last confirmation is left
// out, because it would look like a stall.
func (l *latencies) end(r *result.Result) float64 {
	n := len(l.confirmed)
	for n > 0 && l.confirmed[n-1] == 0 {
		n--
	}
	return max(float64(n), math.Ceil(min(r.Duration, r.Elapsed)/l.width)) * l.width
}

func cumulative(slices []collect.Samples) (points []plot.Point) {
	var all collect.Samples
	for i := range slices {
		all.Merge(&slices[i])
	}
	for p := 1; p <= 100 && all.Count() > 0; p++ {
		points = append(points, plot.Point{X: all.Percentile(p), Y: float64(p)})
	}
	return points
}

func (b *runBody) drawLatency(dir string) error {
	r := b.Result
	l := newLatencies(r.Elapsed)
	err := l.read(dir)
	if errors.Is(err, fs.ErrNotExist) {
		b.NoCharts = fmt.Sprintf("This run kept no %s, so there are no latency charts. Repeat it to get them.", report.ConfirmationsFile)
		return nil
	}
	spans, end := faultSpans(r), l.end(r)
	b.OverTime = plot.Lines{
		X: plot.Axis{Label: "time of issue (s)", Max: end}, Y: plot.Axis{Label: "time to confirm (s)"}, Spans: spans,
		Series: []plot.Series{
			{Name: "blocks, p99", Color: plot.Nth(0), Style: plot.Dashed, Points: l.overTime(l.blocks, 99)},
			{Name: "transactions, median", Color: plot.Nth(1), Style: plot.Thin, Points: l.overTime(l.transactions, 50)},
			{Name: "blocks, median", Color: plot.Nth(0), Points: l.overTime(l.blocks, 50)},
		},
	}.SVG()
	b.Throughput = plot.Lines{
		X: plot.Axis{Label: "time of confirmation (s)", Max: end}, Y: plot.Axis{Label: "blocks per second"}, Low: true,
		Spans:  append(spans, plot.Span{Name: "later blocks are not measured", Color: plot.Ink, From: r.Duration, To: r.Duration}),
		Series: []plot.Series{{Color: plot.Nth(2), Points: slices.DeleteFunc(l.throughput(r), func(p plot.Point) bool { return p.X > end })}},
	}.SVG()

	blocks := cumulative(l.blocks)
	if blocks == nil {
		return err
	}
	x := plot.Axis{Label: "time to confirm (s)"}
	// A long tail would squeeze the bulk against the axis.
	if median := blocks[49].X; median > 0 && blocks[99].X > 8*median {
		x = plot.Axis{Label: "time to confirm (s, logarithmic)", Min: max(blocks[0].X, median/100) / 2, Log: true}
	}
	b.Distribution = plot.Lines{
		X: x, Y: plot.Axis{Label: "confirmed (%)", Max: 102}, Low: true,
		Series: []plot.Series{
			{Name: "transactions", Color: plot.Nth(1), Points: cumulative(l.transactions)},
			{Name: "blocks", Color: plot.Nth(0), Points: blocks},
		},
	}.SVG()
	return err
}
