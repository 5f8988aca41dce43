package htmlreport

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/plot"
)

const (
	// columns is the charts' resolution in time, which bounds their size.
	columns = 500
	// maxLanes is how many honest nodes the charts show.
	maxLanes = 100
	// maxNamed is how many spends get a colour and a legend entry.
	maxNamed = 4
)

// spendStyle is how a spend is drawn.
type spendStyle struct {
	name  string
	color plot.Color
}

func (s *story) draw(r *result.Result, threshold float64) {
	curves, peaks := s.curves()
	if s.Certified {
		curves, peaks = s.statementCurves(tangle.Lock)
	}
	// Confirmed spends come first, then those that got furthest.
	order := make([]int, len(curves))
	styles := make([]spendStyle, len(curves))
	for i := range order {
		order[i], styles[i] = i, spendStyle{"another spend", plot.Grey}
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(len(s.confirmed[b]), len(s.confirmed[a])), cmp.Compare(peaks[b], peaks[a]))
	})
	named := order[:min(len(order), maxNamed)]
	slices.Sort(named)
	for n, i := range named {
		styles[i] = spendStyle{"spend " + s.name(choice(i)), plot.Nth(n)}
	}

	x := plot.Axis{Label: "time (s)", Min: s.from, Max: s.to}
	chart := plot.Lines{X: x, Y: plot.Axis{Label: "Approval Weight (%)", Max: 104}}
	for _, span := range faultSpans(r) {
		if span.To >= s.from && span.From <= s.to && span.From != span.To {
			chart.Spans = append(chart.Spans, span)
		}
	}
	for _, i := range order[len(named):min(len(order), maxRows)] {
		chart.Series = append(chart.Series, plot.Series{Name: styles[i].name, Color: plot.Grey, Style: plot.Thin, Points: curves[i]})
	}
	for n, i := range named {
		series := plot.Series{Name: styles[i].name, Color: styles[i].color, Points: curves[i]}
		if n == 0 {
			series.Style = plot.Thick // or the next curve would hide it in a tie
		}
		chart.Series = append(chart.Series, series)
	}
	if s.Certified {
		s.chartStatements(&chart, named, styles)
	}
	bar := "threshold, "
	if r.Confirmation == (confirm.Margin{}).Name() {
		bar = "needed if no rival has votes, "
	}
	chart.Series = append(chart.Series, plot.Series{
		Name: bar + percent(threshold), Color: plot.Ink, Style: plot.Dashed,
		Points: []plot.Point{{X: s.from, Y: 100 * threshold}, {X: s.to, Y: 100 * threshold}},
	})
	lanes, laneOf := s.lanes()
	s.addVotes(laneOf, styles)
	for i, list := range s.confirmed {
		dots := plot.Series{Name: "confirms " + s.name(choice(i)), Color: styles[i].color, Style: plot.Dots}
		for n, c := range list {
			lane := laneOf[c.node]
			if lane != nil {
				lane.Spans = append(lane.Spans, plot.Span{Name: dots.Name, Color: dots.Color, From: c.at, To: c.at})
			}
			if lane != nil || n == 0 {
				dots.Points = append(dots.Points, plot.Point{X: c.at, Y: 100 * s.table.fraction(c.weight)})
			}
		}
		if len(list) > 0 {
			chart.Series = append(chart.Series, dots)
		}
	}
	s.Weight, s.Votes = chart.SVG(), plot.Lanes{X: x, Label: "node", Lanes: lanes}.SVG()
}

// curves returns each spend's Approval Weight in percent as steps, and its peak.
func (s *story) curves() (curves [][]plot.Point, peaks []uint64) {
	n := len(s.conflict.Spends)
	curves, peaks = make([][]plot.Point, n), make([]uint64, n)
	weights := make([]uint64, n)
	step := func(c choice, at float64, weight uint64) {
		before, after := 100*s.table.fraction(weights[c]), 100*s.table.fraction(weight)
		weights[c], peaks[c] = weight, max(peaks[c], weight)
		// Merge the steps within one column, unless they change direction.
		if points, last := curves[c], len(curves[c])-1; last > 0 && at-points[last].X < (s.to-s.from)/columns &&
			(after-before)*(points[last].Y-points[last-1].Y) >= 0 {
			points[last].Y = after
			return
		}
		curves[c] = append(curves[c], plot.Point{X: at, Y: before}, plot.Point{X: at, Y: after})
	}
	for _, v := range s.votes {
		if v.at > s.to {
			break
		}
		if v.from != none {
			step(v.from, v.at, weights[v.from]-s.table.weights[v.node])
		}
		step(v.to, v.at, weights[v.to]+s.table.weights[v.node])
	}
	for c, weight := range weights {
		if weight > 0 {
			curves[c] = append(curves[c], plot.Point{X: s.to, Y: 100 * s.table.fraction(weight)})
		}
	}
	return curves, peaks
}

// lanes returns an empty lane for each node that is shown.
func (s *story) lanes() ([]plot.Lane, map[int]*plot.Lane) {
	every := max((s.table.honest+maxLanes-1)/maxLanes, 1)
	if every > 1 {
		s.VotesNote = fmt.Sprintf(" One honest node in %d is shown.", every)
	}
	if len(s.table.names) > s.table.honest {
		s.VotesNote += " The rows named with an a are the adversary's."
	}
	lanes, laneOf := make([]plot.Lane, 0, len(s.table.names)), map[int]*plot.Lane{}
	for node, name := range s.table.names {
		if adversary := node >= s.table.honest; adversary || node%every == 0 {
			lanes = append(lanes, plot.Lane{Name: name, Tall: adversary})
			laneOf[node] = &lanes[len(lanes)-1]
		}
	}
	return lanes, laneOf
}

func (s *story) addVotes(laneOf map[int]*plot.Lane, styles []spendStyle) {
	for _, v := range s.votes {
		lane := laneOf[v.node]
		if lane == nil || v.at >= s.to {
			continue
		}
		next := plot.Span{Name: "votes for " + styles[v.to].name, Color: styles[v.to].color, From: v.at, To: s.to}
		if last := len(lane.Spans) - 1; last >= 0 {
			previous := &lane.Spans[last]
			if previous.Name == next.Name {
				continue
			}
			if previous.To = v.at; v.at-previous.From < (s.to-s.from)/columns {
				next.From, lane.Spans = previous.From, lane.Spans[:last]
			}
		}
		lane.Spans = append(lane.Spans, next)
	}
}
