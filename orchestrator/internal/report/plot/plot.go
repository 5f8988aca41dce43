// Package plot draws the charts of reports, sweeps and the paper's figures as
// SVG. Equal input gives equal bytes, and all text is escaped.
package plot

import (
	"bytes"
	"image/color"
	"math"
	"strconv"
	"strings"
	"unicode"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// SVG is one svg element, fit for a file or a page.
type SVG []byte

// Color is an opaque colour.
type Color struct{ R, G, B uint8 }

// The colours that have a meaning of their own.
var (
	Ink   = Color{0x22, 0x28, 0x31}
	Grey  = Color{0x8a, 0x91, 0x9b}
	Red   = Color{0xc0, 0x26, 0x26}
	white = Color{0xff, 0xff, 0xff}
)

// palette begins with Okabe and Ito's colours, which the colour-blind can tell apart.
var palette = [...]Color{
	{0x00, 0x72, 0xb2}, {0xd5, 0x5e, 0x00}, {0x00, 0x9e, 0x73}, {0xcc, 0x79, 0xa7},
	{0xe6, 0x9f, 0x00}, {0x56, 0xb4, 0xe9}, {0x6a, 0x3d, 0x9a}, {0x7a, 0x5c, 0x2e},
}

// Colors is the number of distinct colours that Nth has.
const Colors = len(palette)

// Nth returns the colour of series n, from 0.
func Nth(n int) Color { return palette[n%Colors] }

func (c Color) alpha(a float64) color.Color {
	return color.NRGBA{R: c.R, G: c.G, B: c.B, A: uint8(255 * a)}
}

// RGBA implements color.Color.
func (c Color) RGBA() (r, g, b, a uint32) { return c.alpha(1).RGBA() }

const (
	width     = vg.Length(720)
	height    = vg.Length(250)
	margin    = vg.Length(8)
	textSize  = vg.Length(10)
	rowHeight = vg.Length(15)
	maxLabel  = 100
)

func style(size vg.Length, c Color, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{
		Color: c, XAlign: x, YAlign: y, Handler: gonum.DefaultTextHandler,
		Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
	}
}

// label shortens text, and replaces the characters that XML cannot hold.
func label(s string, limit int) string {
	runes := []rune(s)
	for i, r := range runes {
		if !unicode.IsPrint(r) {
			runes[i] = ' '
		}
	}
	if len(runes) > limit {
		runes = append(runes[:limit-1], '…')
	}
	return string(runes)
}

func stroke(c color.Color, w vg.Length, dashed bool) draw.LineStyle {
	line := draw.LineStyle{Color: c, Width: w}
	if dashed {
		line.Dashes = []vg.Length{4, 3}
	}
	return line
}

func fill(c *draw.Canvas, col color.Color, x0, y0, x1, y1 vg.Length) {
	c.FillPolygon(col, []vg.Point{{X: x0, Y: y0}, {X: x1, Y: y0}, {X: x1, Y: y1}, {X: x0, Y: y1}})
}

func dot(c *draw.Canvas, col Color, radius vg.Length, at vg.Point) {
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: white, Radius: radius * 1.25, Shape: draw.CircleGlyph{}}, at)
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: col, Radius: radius, Shape: draw.CircleGlyph{}}, at)
}

// scale maps data to the canvas.
type scale = func(float64) vg.Length

// painter is a plotter that is given the axes' scales.
type painter func(c *draw.Canvas, x, y scale)

func (paint painter) Plot(c draw.Canvas, p *gonum.Plot) {
	x, y := p.Transforms(&c)
	paint(&c, x, y)
}

// key is one entry of a legend. It draws its symbol around a point.
type key struct {
	name   string
	symbol func(c *draw.Canvas, at vg.Point)
}

func patchKey(name string, col color.Color) key {
	return key{name, func(c *draw.Canvas, at vg.Point) { fill(c, col, at.X-8, at.Y-4, at.X+8, at.Y+4) }}
}

func lineKey(name string, line draw.LineStyle) key {
	return key{name, func(c *draw.Canvas, at vg.Point) { c.StrokeLine2(line, at.X-9, at.Y, at.X+9, at.Y) }}
}

func dotKey(name string, col Color) key {
	return key{name, func(c *draw.Canvas, at vg.Point) { dot(c, col, 3, at) }}
}

// figure is a plot with its title and legend above it. Gonum's own legend would cover
// data.
type figure struct {
	*gonum.Plot
	title         string
	keys          []key
	width, height vg.Length
	// above is room between the legend and the axes.
	above vg.Length
}

func newFigure(title, xLabel, yLabel string) *figure {
	f := &figure{Plot: gonum.New(), title: label(title, maxLabel), width: width, height: height}
	f.X.Label.Text, f.Y.Label.Text = label(xLabel, maxLabel), label(yLabel, maxLabel)
	for _, axis := range []*gonum.Axis{&f.X, &f.Y} {
		sans := style(textSize, Ink, 0, 0).Font
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans, sans
		axis.Color, axis.Tick.Color = Grey, Grey
		axis.Tick.Marker, axis.Tick.Length = gonum.TickerFunc(roundTicks), 4
		axis.Padding, axis.Label.Padding = 0, 4
	}
	return f
}

// addKey lists a name in the legend once.
func (f *figure) addKey(k key) {
	k.name = label(k.name, maxLabel)
	for _, other := range f.keys {
		if other.name == k.name {
			return
		}
	}
	if k.name != "" {
		f.keys = append(f.keys, k)
	}
}

// grid draws a line at each tick that the y axis has now.
func (f *figure) grid() {
	ticks := f.Y.Tick.Marker.Ticks(f.Y.Min, f.Y.Max)
	f.Add(painter(func(c *draw.Canvas, _, y scale) {
		for _, tick := range ticks {
			c.StrokeLine2(stroke(Grey.alpha(0.25), 0.5, false), c.Min.X, y(tick.Value), c.Max.X, y(tick.Value))
		}
	}))
}

func (f *figure) svg() SVG {
	plain := style(textSize, Ink, text.XLeft, text.YCenter)
	// Places are measured down from the top.
	at := vg.Point{X: margin, Y: margin + rowHeight/2}
	if f.title != "" {
		at.Y += rowHeight + 4
	}
	places := make([]vg.Point, len(f.keys))
	for i, k := range f.keys {
		room := plain.Width(k.name)*1.15 + 38 // a viewer's font may be wider
		if at.X > margin && at.X+room > f.width {
			at = vg.Point{X: margin, Y: at.Y + rowHeight}
		}
		places[i], at.X = at, at.X+room
	}
	head := at.Y - rowHeight/2 + f.above
	if len(f.keys) > 0 {
		head += rowHeight + 4
	}
	top := f.height + head
	canvas := vgsvg.New(f.width, top)
	c := draw.New(canvas)
	fill(&c, white, 0, 0, f.width, top)
	if f.title != "" {
		c.FillText(style(13, Ink, text.XLeft, text.YTop), vg.Point{X: margin, Y: top - margin}, f.title)
	}
	for i, k := range f.keys {
		k.symbol(&c, vg.Point{X: places[i].X + 9, Y: top - places[i].Y})
		c.FillText(plain, vg.Point{X: places[i].X + 22, Y: top - places[i].Y}, k.name)
	}
	f.Draw(draw.Crop(c, margin, -2*margin, margin, -head))

	var b bytes.Buffer
	_, _ = canvas.WriteTo(&b) // a buffer cannot fail
	svg := b.String()
	svg = svg[strings.Index(svg, "<svg"):]
	// Fall back to Arial, which has the same metrics, for readers without Liberation Sans.
	return SVG(strings.ReplaceAll(svg, `style="font-family:Liberation Sans;`, `style="font-family:Liberation Sans,Arial,sans-serif;`))
}

func tick(v float64) gonum.Tick {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 10, 64), 64)
	return gonum.Tick{Value: v, Label: strconv.FormatFloat(rounded, 'f', -1, 64)}
}

// roundTicks steps by 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []gonum.Tick) {
	least := (high - low) / 9
	if !(least > 0) || math.IsInf(least, 0) {
		return nil
	}
	step := math.Pow10(int(math.Floor(math.Log10(least))))
	for _, factor := range []float64{1, 2, 5, 10} {
		if step*factor >= least {
			step *= factor
			break
		}
	}
	first := math.Ceil(low/step - 1e-9)
	for i := range 10 {
		if v := (first + float64(i)) * step; v <= high+step*1e-9 {
			ticks = append(ticks, tick(v))
		}
	}
	return ticks
}

func logTicks(low, high float64) (ticks []gonum.Tick) {
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		for _, factor := range []float64{1, 2, 5} {
			if v := factor * math.Pow10(power); v >= low && v <= high {
				ticks = append(ticks, tick(v))
			}
		}
	}
	return ticks
}
