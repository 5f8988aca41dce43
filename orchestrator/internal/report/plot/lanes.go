package plot

import (
	"math"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Lanes shows a state over time for each of many things, the first at the top.
type Lanes struct {
	X     Axis
	Label string
	Lanes []Lane
}

// Lane is one row. A span with From equal to To is a dot.
type Lane struct {
	Name string
	// Tall keeps the row readable and labelled even if there are many rows.
	Tall  bool
	Spans []Span
}

// SVG draws the chart.
func (l Lanes) SVG() SVG {
	const tall, room, tint = 13.0, 320.0, 0.4
	f := newFigure("", l.X.Label, l.Label)
	l.X.apply(&f.X, 0)
	usual := min(tall, room/float64(max(len(l.Lanes), 1)))
	// The y axis counts points down from the top.
	edges, named := []float64{0}, math.Inf(1)
	var ticks gonum.ConstantTicks
	for i, lane := range l.Lanes {
		size := usual
		if lane.Tall {
			size = tall
		}
		edges = append(edges, edges[i]-size)
		middle := edges[i] - size/2
		if lane.Tall && named-middle < tall-1 {
			ticks = ticks[:len(ticks)-1]
		}
		if lane.Tall || named-middle >= tall-1 {
			ticks, named = append(ticks, gonum.Tick{Value: middle, Label: label(lane.Name, 12)}), middle
		}
		for _, s := range lane.Spans {
			if s.From == s.To {
				f.addKey(dotKey(s.Name, s.Color))
			} else {
				f.addKey(patchKey(s.Name, s.Color.alpha(tint)))
			}
		}
	}
	f.Y.Min, f.Y.Max, f.Y.Tick.Marker = min(edges[len(l.Lanes)], -1), 0, ticks
	f.height = vg.Length(-f.Y.Min) + 48
	f.Add(painter(func(c *draw.Canvas, x, y scale) {
		for _, dots := range []bool{false, true} {
			for i, lane := range l.Lanes {
				top, bottom := y(edges[i]), y(edges[i+1])
				gap := (top - bottom) / 12
				for _, s := range lane.Spans {
					from, to := max(x(s.From), c.Min.X), min(x(s.To), c.Max.X)
					switch {
					case from > to || dots != (s.From == s.To):
					case dots:
						dot(c, s.Color, max(1.6, (top-bottom)*0.3), vg.Point{X: from, Y: (top + bottom) / 2})
					default:
						fill(c, s.Color.alpha(tint), from, bottom+gap, to, top-gap)
					}
				}
			}
		}
	}))
	return f.svg()
}
