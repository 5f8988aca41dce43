package plot

import (
	"fmt"
	"math"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Boxes is a box plot with a box for each category and group.
type Boxes struct {
	Title, XLabel, YLabel string
	Categories            []string
	Groups                []Group
}

// Group is the boxes of one colour, by category.
type Group struct {
	Name  string
	Boxes []Box
}

// Box is the summary of one distribution.
type Box struct {
	// Five holds the lower whisker, the three quartiles and the upper whisker, in
	// ascending order. It is nil for no box. An infinite value is drawn in the band for
	// undecided runs.
	Five []float64
	// Dots are single values.
	Dots []float64
	// Undecided is how many of the Total values are infinite. That count is shown in a
	// band at the top.
	Undecided, Total int
	// Note is a warning, printed above the box.
	Note string
}

// extent returns the largest finite value.
func (b Box) extent() (most float64) {
	for _, values := range [][]float64{b.Five, b.Dots} {
		for _, v := range values {
			if !math.IsInf(v, 0) {
				most = max(most, v)
			}
		}
	}
	return most
}

// SVG draws the chart.
func (b Boxes) SVG() SVG {
	f := newFigure(b.Title, b.XLabel, b.YLabel)
	f.height = height * 1.2
	most, undecided, slot := 0.0, false, vg.Length(16)
	small := style(8, Red, text.XCenter, text.YBottom)
	for g, group := range b.Groups {
		f.addKey(patchKey(group.Name, Nth(g).alpha(0.6)))
		for _, box := range group.Boxes {
			most, slot = max(most, box.extent()), max(slot, small.Width(box.Note)+4)
			if box.Undecided > 0 {
				undecided, slot = true, max(slot, 36)
			}
		}
	}
	slot = slot * vg.Length(len(b.Groups)) / spread
	var ticks gonum.ConstantTicks
	for i, name := range b.Categories {
		name = label(name, 24)
		ticks = append(ticks, gonum.Tick{Value: float64(i), Label: name})
		slot = max(slot, f.X.Tick.Label.Width(name)+8)
	}
	f.width = max(width, slot*vg.Length(len(ticks))+80)
	f.X.Min, f.X.Max, f.X.Tick.Marker = -0.5, float64(max(len(ticks), 1))-0.5, ticks

	if most == 0 {
		most = 1
	}
	ceiling := most * 1.12
	f.Y.Min, f.Y.Max = 0, ceiling
	yTicks := roundTicks(0, ceiling)
	if undecided {
		f.Y.Max = ceiling * 1.14
		yTicks = append(yTicks, gonum.Tick{Value: ceiling * 1.07, Label: "undecided"})
		f.Add(painter(func(c *draw.Canvas, _, y scale) { fill(c, Red.alpha(0.1), c.Min.X, y(ceiling), c.Max.X, c.Max.Y) }))
	}
	f.Y.Tick.Marker = gonum.ConstantTicks(roundTicks(0, ceiling))
	f.grid()
	f.Y.Tick.Marker = gonum.ConstantTicks(yTicks)
	f.Add(painter(func(c *draw.Canvas, x, y scale) {
		step := min((x(1)-x(0))*spread/vg.Length(len(b.Groups)), 90)
		for g, group := range b.Groups {
			for i, box := range group.Boxes {
				middle := x(float64(i)) + step*(vg.Length(g)-vg.Length(len(b.Groups)-1)/2)
				box.paint(c, Nth(g), middle, min(step*0.38, 22), func(v float64) vg.Length { return y(min(v, ceiling)) })
				if box.Note != "" {
					c.FillText(small, vg.Point{X: middle, Y: y(box.extent()) + 4}, label(box.Note, maxLabel))
				}
			}
		}
	}))
	return f.svg()
}

// spread is the share of a category's width that its boxes take.
const spread = 0.8

func (b Box) paint(c *draw.Canvas, col Color, x, half vg.Length, y scale) {
	if v := b.Five; v != nil {
		line := stroke(col, 1, false)
		across := func(line draw.LineStyle, value float64, half vg.Length) {
			if !math.IsInf(value, 0) {
				c.StrokeLine2(line, x-half, y(value), x+half, y(value))
			}
		}
		fill(c, col.alpha(0.3), x-half, y(v[1]), x+half, y(v[3]))
		c.StrokeLine2(line, x, y(v[0]), x, y(v[1]))
		c.StrokeLine2(line, x, y(v[3]), x, y(v[4]))
		c.StrokeLine2(line, x-half, y(v[1]), x-half, y(v[3]))
		c.StrokeLine2(line, x+half, y(v[1]), x+half, y(v[3]))
		across(line, v[0], half/2)
		across(line, v[1], half)
		across(stroke(col, 2.2, false), v[2], half)
		across(line, v[3], half)
		across(line, v[4], half/2)
	}
	for i, value := range b.Dots {
		// Spread sideways, so that equal values stay visible.
		dot(c, col, 1.8, vg.Point{X: x + half*vg.Length(i%5-2)/4, Y: y(value)})
	}
	if b.Undecided > 0 {
		at := vg.Point{X: x, Y: (y(math.Inf(1)) + c.Max.Y) / 2}
		c.FillText(style(textSize, Red, text.XCenter, text.YCenter), at, fmt.Sprintf("%d/%d", b.Undecided, b.Total))
	}
}
