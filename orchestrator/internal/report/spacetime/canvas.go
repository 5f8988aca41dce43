package spacetime

import (
	"fmt"
	"html"
	"html/template"
	"math"
	"strconv"
	"strings"
)

// canvas collects SVG.
type canvas struct{ strings.Builder }

// add writes markup, whose verbs are all %v. It escapes each string, so that text stays
// text, and rounds each float to a tenth of a pixel.
func (c *canvas) add(markup string, args ...any) {
	for i, arg := range args {
		switch v := arg.(type) {
		case string:
			args[i] = html.EscapeString(v)
		case float64:
			args[i] = pixels(v)
		}
	}
	fmt.Fprintf(c, markup, args...)
}

func (c *canvas) html() template.HTML { return template.HTML(c.String()) }

func (c *canvas) rect(class string, left, top, right, bottom float64) {
	c.add(`<rect class="%v" x="%v" y="%v" width="%v" height="%v"/>`, class, left, top, max(right-left, 1.5), max(bottom-top, 0.5))
}

func (c *canvas) text(class string, x, y float64, text string) {
	c.add(`<text class="%v" x="%v" y="%v">%v</text>`, class, x, y, text)
}

type point struct{ x, y float64 }

func (c *canvas) line(class string, points ...point) {
	places := make([]string, len(points))
	for i, p := range points {
		places[i] = pixels(p.x) + " " + pixels(p.y)
	}
	c.add(`<path class="%v" d="M%v"/>`, class, strings.Join(places, "L"))
}

// head draws the tip of an arrow that goes from one point to another.
func (c *canvas) head(from, to point, size float64) {
	angle := math.Atan2(to.y-from.y, to.x-from.x)
	barb := func(turn float64) point {
		return point{to.x - size*math.Cos(angle+turn), to.y - size*math.Sin(angle+turn)}
	}
	c.line("head", barb(0.4), to, barb(-0.4))
}

// cross marks where a vote was held up.
func (c *canvas) cross(at point) {
	c.add(`<path class="cross halo" d="M%v %vm-4-4l8 8m0-8l-8 8"/><path class="cross" d="M%[1]v %[2]vm-4-4l8 8m0-8l-8 8"/>`, at.x, at.y)
}

// shape draws a spend's own shape, so that colour is not needed to tell the spends apart.
func (c *canvas) shape(class string, spend int, at point, r float64) {
	class += " " + spendClass(spend)
	switch spend {
	case 0:
		c.add(`<circle class="%v" cx="%v" cy="%v" r="%v"/>`, class, at.x, at.y, r)
	case 1:
		c.rect(class, at.x-r*0.9, at.y-r*0.9, at.x+r*0.9, at.y+r*0.9)
	case 2:
		c.add(`<path class="%v" d="M%v %vl%v %[4]vl-%[4]v %[4]vl-%[4]v-%[4]vz"/>`, class, at.x, at.y-r*1.25, r*1.25)
	default:
		c.add(`<path class="%v" d="M%v %vl%v %vh-%[5]vz"/>`, class, at.x, at.y-r*1.4, r*1.2, r*2.4)
	}
}

func spendClass(spend int) string { return "s" + strconv.Itoa(spend) }

func pixels(v float64) string { return strconv.FormatFloat(math.Round(v*10)/10, 'f', -1, 64) }

// textWidth estimates the width of small text in a wide font, since the reader's is unknown.
func textWidth(text string) float64 { return 6.3 * float64(len([]rune(text))) }

func shorten(text string, limit int) string {
	if runes := []rune(text); len(runes) > limit {
		return string(runes[:max(limit-1, 0)]) + "…"
	}
	return text
}

func seconds(s float64) string { return fmt.Sprintf("%.3f s", s) }

// length writes a duration with two or three digits.
func length(s float64) string {
	switch {
	case s < 0.9995:
		return fmt.Sprintf("%.3g ms", 1000*s)
	case s < 10:
		return fmt.Sprintf("%.2g s", s)
	}
	return fmt.Sprintf("%.0f s", s)
}

func percent(share float64) string {
	return strconv.FormatFloat(float64(perMille(share))/10, 'f', -1, 64) + "%"
}

func perMille(share float64) int64 { return int64(math.Round(1000 * share)) }
