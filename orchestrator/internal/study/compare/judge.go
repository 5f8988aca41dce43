package compare

import (
	"math"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

const (
	// falseAlarms is the chance that noise alone makes any row significant. The
	// rows share it equally.
	falseAlarms = 0.05
	// minShare is the smallest rise in the unconfirmed share that counts.
	minShare = 0.01
	// Between two single runs, the unconfirmed share must rise by markedShare and its odds
	// by a factor of markedOdds. These are fixed because one run cannot show this noise:
	// unconfirmed items come in bursts and leave no samples.
	markedShare, markedOdds = 0.02, 2
	// resolution is the least latency that results can show, in seconds.
	resolution = 1e-6
)

// latencyFigure is one of the latencies that are compared.
type latencyFigure struct {
	name string
	p    uint64
	of   func(result.Latency) float64
}

var percentiles = []latencyFigure{
	{"p50", 50, func(l result.Latency) float64 { return l.P50 }},
	{"p99", 99, func(l result.Latency) float64 { return l.P99 }},
}

// log returns the latency's logarithm. Latencies are compared on that scale, where a
// ratio becomes a difference.
func (p latencyFigure) log(it items) float64 { return math.Log(max(p.of(it.latency), resolution)) }

// logOdds adds 0.5 to each count, so that it is finite for a share of 0 or 1.
func (it items) logOdds() float64 {
	return math.Log((float64(it.missing) + 0.5) / (float64(it.total-it.missing) + 0.5))
}

func (it items) share() float64 { return float64(it.missing) / float64(max(it.total, 1)) }

func shareRow(item, figure string, a, b float64, shift estimate) Row {
	return Row{Item: item, Figure: figure, A: &a, B: &b, Change: new(b - a), shift: shift}
}

// judge gives every row its verdict.
func (r *Result) judge() {
	tests := 0
	for _, cell := range r.Cells {
		for _, row := range cell.Rows {
			if row.shift.freedom > 0 {
				tests++
			}
		}
	}
	p := falseAlarms / float64(max(tests, 1))
	for _, cell := range r.Cells {
		flattered := map[string]bool{}
		// Go backwards, because an item's unconfirmed share comes after its latency rows and
		// is needed first.
		for i := len(cell.Rows) - 1; i >= 0; i-- {
			switch row := &cell.Rows[i]; row.Figure {
			case failed:
				row.judgeFailed()
			case unconfirmed:
				if row.judgeUnconfirmed(p); *row.Change > minShare {
					flattered[row.Item] = true
					r.note("B left more %ss unconfirmed. They give no samples, so its latencies look better than they are.", row.Item)
				}
			default:
				if row.judgeLatency(p, r.Tolerance); row.Verdict == Better && flattered[row.Item] {
					row.Verdict = OK
				}
			}
		}
	}
	r.Regression = r.count(Worse) > 0
}

func (row *Row) judgeLatency(p, tolerance float64) {
	if row.A == nil || row.B == nil {
		if row.Verdict = OK; row.A != nil {
			row.Verdict = Unclear
		}
		return
	}
	margin := row.shift.margin(p)
	row.Change = new(math.Expm1(row.shift.value))
	if noise := math.Expm1(margin); !math.IsInf(noise, 0) {
		row.Noise = &noise
	}
	// The tolerance is added to the noise. It therefore also covers what the noise
	// estimate misses: the graph, the host, and a tail made of only a few blocks.
	tolerated := math.Log1p(tolerance)
	row.Verdict = verdict(row.shift.value, tolerated, math.Abs(row.shift.value) > tolerated+margin)
}

func (row *Row) judgeUnconfirmed(p float64) {
	// Count the shift in the odds only if it has the same direction as the change in the
	// share.
	shift := row.shift.value * math.Copysign(1, *row.Change)
	beyondNoise := shift > row.shift.margin(p)
	if row.shift.freedom == 0 {
		beyondNoise = shift > math.Log(markedOdds) && math.Abs(*row.Change) > markedShare
	}
	row.Verdict = verdict(*row.Change, minShare, beyondNoise)
}

// judgeFailed needs no statistics: a scenario's expectations hold for every seed.
func (row *Row) judgeFailed() { row.Verdict = verdict(*row.Change, 0, *row.A == 0 || *row.B == 0) }

func verdict(change, tolerance float64, beyondNoise bool) Verdict {
	switch {
	case change > tolerance && beyondNoise:
		return Worse
	case change > tolerance:
		return Unclear
	case change < -tolerance && beyondNoise:
		return Better
	}
	return OK
}
