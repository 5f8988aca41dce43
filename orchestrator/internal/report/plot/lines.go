package plot

import (
	"math"
	"slices"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Axis is a numeric axis from Min to Max. A zero Max fits the data.
type Axis struct {
	Label    string
	Min, Max float64
	// Log needs a positive Min.
	Log bool
}

// Point is a point of a series. A Y that is NaN leaves a gap in a line.
type Point struct{ X, Y float64 }

// Style is how a series is drawn.
type Style int

// The styles.
const (
	Solid Style = iota
	// Thick stays visible under a solid line that is drawn over it.
	Thick
	Thin
	Dashed
	Dots
)

// Series is one line or set of dots. Without a name it has no legend entry.
type Series struct {
	Name   string
	Color  Color
	Style  Style
	Points []Point
}

// Span shades a range of x. One with From equal to To is a vertical line.
type Span struct {
	Name     string
	Color    Color
	From, To float64
}

// Lines is a chart of series over shaded spans.
type Lines struct {
	Title  string
	X, Y   Axis
	Series []Series
	Spans  []Span
	// Low draws it at two thirds of the usual height.
	Low bool
}

// SVG draws the chart.
func (l Lines) SVG() SVG {
	f := newFigure(l.Title, l.X.Label, l.Y.Label)
	if l.Low {
		f.height = height * 2 / 3
	}
	var most Point
	for _, s := range l.Series {
		for _, p := range s.Points {
			if !math.IsNaN(p.Y) {
				most = Point{max(most.X, p.X), max(most.Y, p.Y)}
			}
		}
	}
	l.X.apply(&f.X, most.X)
	l.Y.apply(&f.Y, most.Y*1.08)
	f.grid()
	var strips []string
	for _, s := range l.Spans {
		if s.From != s.To && !slices.Contains(strips, s.Name) {
			strips, f.above = append(strips, s.Name), f.above+stripHeight
		}
	}
	f.Add(painter(func(c *draw.Canvas, x, _ scale) { paintSpans(c, x, l.Spans, strips) }))
	for _, s := range l.Series {
		f.addKey(s.key())
		f.Add(painter(func(c *draw.Canvas, x, y scale) { s.paint(c, x, y, f.X.Min) }))
	}
	for _, s := range l.Spans {
		if s.From == s.To {
			f.addKey(key{s.Name, func(c *draw.Canvas, at vg.Point) {
				c.StrokeLine2(stroke(s.Color, 1, true), at.X, at.Y-5.5, at.X, at.Y+5.5)
			}})
		} else {
			f.addKey(patchKey(s.Name, s.Color.alpha(stripTint)))
		}
	}
	return f.svg()
}

func (a Axis) apply(axis *gonum.Axis, most float64) {
	if axis.Min, axis.Max = a.Min, a.Max; a.Max == 0 {
		axis.Max = most
	}
	if axis.Max <= axis.Min {
		axis.Max = axis.Min + 1
	}
	if a.Log && a.Min > 0 {
		axis.Scale, axis.Tick.Marker = gonum.LogScale{}, gonum.TickerFunc(logTicks)
	}
}

const stripHeight, stripTint = 12, 0.45

// paintSpans gives each name a strip of its own above the axes, since shades
// that overlap cannot be told apart.
func paintSpans(c *draw.Canvas, x scale, spans []Span, strips []string) {
	small := style(8.5, Ink, text.XCenter, text.YCenter)
	for _, s := range spans {
		from, to := max(x(s.From), c.Min.X), min(x(s.To), c.Max.X)
		switch {
		case from > to:
		case s.From == s.To:
			c.StrokeLine2(stroke(s.Color, 1, true), from, c.Min.Y, from, c.Max.Y)
		default:
			base := c.Max.Y + stripHeight*vg.Length(slices.Index(strips, s.Name))
			fill(c, s.Color.alpha(0.09), from, c.Min.Y, to, base)
			fill(c, s.Color.alpha(stripTint), from, base, to, base+stripHeight-1)
			if name := label(s.Name, maxLabel); small.Width(name)+4 < to-from {
				c.FillText(small, vg.Point{X: (from + to) / 2, Y: base + stripHeight/2}, name)
			}
		}
	}
}

func (s Series) line() draw.LineStyle {
	switch s.Style {
	case Solid:
		return stroke(s.Color, 1.8, false)
	case Thick:
		return stroke(s.Color, 4, false)
	}
	return stroke(s.Color, 0.9, s.Style == Dashed)
}

func (s Series) key() key {
	if s.Style == Dots {
		return dotKey(s.Name, s.Color)
	}
	return lineKey(s.Name, s.line())
}

func (s Series) paint(c *draw.Canvas, x, y scale, least float64) {
	var piece []vg.Point
	flush := func() {
		if len(piece) == 1 {
			dot(c, s.Color, s.line().Width, piece[0])
		} else if len(piece) > 1 {
			c.StrokeLines(s.line(), c.ClipLinesXY(piece)...)
		}
		piece = nil
	}
	for _, p := range s.Points {
		if math.IsNaN(p.Y) {
			flush()
			continue
		}
		// A logarithmic scale panics on zero.
		at := vg.Point{X: x(max(p.X, least)), Y: y(p.Y)}
		if s.Style == Dots {
			dot(c, s.Color, 3, at)
		} else {
			piece = append(piece, at)
		}
	}
	flush()
}
