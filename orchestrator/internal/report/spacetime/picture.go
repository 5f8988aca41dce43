package spacetime

import (
	"fmt"
	"html/template"
	"slices"
	"strconv"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/why"
)

// The picture's columns, in pixels: the nodes' names, the time, and the slider's weights.
const (
	plotLeft  = 118.0
	plotRight = 790.0
	fullWidth = 980.0
	// lineHeight is that of a line of text above the rows.
	lineHeight = 19.0
	// maxName is how many letters of a node's name fit beside its row.
	maxName = 10
)

// picture is a Diagram while it is drawn.
type picture struct {
	*Diagram
	canvas
	axis  axis
	rows  rows
	index map[string]int
	bars  []bar
	// top and bottom are the edges of the rows' area.
	top, bottom float64
	// used has the legend's entries that the picture needs, and notes says what it leaves out.
	used  map[symbol]bool
	notes []string
	// labels has the places that the labels among the rows have taken.
	labels []box
}

func newPicture(d *Diagram) *picture {
	p := &picture{Diagram: d, index: map[string]int{}, used: map[symbol]bool{}}
	for i, n := range d.Nodes {
		p.index[n.Name] = i
	}
	moments, brief := d.moments()
	p.axis = newAxis(moments, brief, d.End, plotLeft, plotRight)
	since := slices.Min(moments)
	p.top = max(lineHeight*float64(len(d.Confirmations)+p.placeBars(since)), 2*lineHeight) + 8
	p.rows = newRows(d, since, p.top+8)
	p.bottom = p.rows.groups[len(p.rows.groups)-1].bottom + 16
	return p
}

func (p *picture) at(time float64, node int) point { return point{p.axis.x(time), p.rows.of[node].y} }

func (p *picture) height() float64 { return p.bottom + 26 }

func (p *picture) draw() template.HTML {
	summary := "Space-time diagram."
	for _, c := range p.Confirmations {
		summary += " " + headline(c) + "."
	}
	// The script widens the picture for the slider's column.
	p.add(`<svg viewBox="0 0 %v %v" role="img" aria-label="%v" class="%v">`, plotRight+12, p.height(), summary, p.density())
	p.drawAxis()
	p.drawFaults()
	p.drawNames()
	for _, node := range p.rows.order {
		p.drawLine(node)
	}
	for _, c := range p.Confirmations {
		p.drawVotes(c)
	}
	for _, c := range p.Confirmations {
		p.drawHeld(c)
	}
	for i, c := range p.Confirmations {
		p.drawConfirmation(i, c)
	}
	p.add(`</svg>`)
	return p.html()
}

// density is the class that makes the strokes thinner where there are more of them.
func (p *picture) density() string {
	switch {
	case !p.rows.named:
		return "dense"
	case len(p.Nodes) > 10:
		return "medium"
	}
	return "sparse"
}

func (p *picture) drawAxis() {
	for _, period := range p.axis.periods {
		if !period.quiet {
			p.line("axis", point{period.left, p.bottom}, point{period.right, p.bottom})
			continue
		}
		p.used[compressedTime] = true
		p.line("break", point{period.left, p.top}, point{period.left, p.bottom})
		p.line("break", point{period.right, p.top}, point{period.right, p.bottom})
		p.zigzag(point{period.left, p.bottom})
		p.text("soft small middle", (period.left+period.right)/2, p.bottom-9, length(period.to-period.from))
	}
	times, decimals := p.axis.ticks()
	for _, at := range times {
		x := p.axis.x(at)
		p.line("axis", point{x, p.bottom}, point{x, p.bottom + 5})
		p.text("middle", x, p.bottom+14, strconv.FormatFloat(at, 'f', decimals, 64))
	}
	p.text("soft end", plotLeft-24, p.bottom+14, "time (s)")
}

func (c *canvas) zigzag(from point) {
	points := []point{from}
	for i := range 8 {
		points = append(points, point{from.x + quietWidth*(float64(i)+0.5)/8, from.y + 2.5 - 5*float64(i%2)})
	}
	c.line("axis", append(points, point{from.x + quietWidth, from.y})...)
}

// drawNames writes each group's weight, and the names of its nodes.
func (p *picture) drawNames() {
	p.text("soft small", 0, p.top-2, "weight")
	p.text("soft small end", plotLeft-8, p.top-2, "node")
	for _, g := range p.rows.groups {
		share, middle := 0.0, (g.top+g.bottom)/2
		for _, node := range g.nodes {
			share += p.Nodes[node].Weight
		}
		p.text("soft", 0, middle, percent(share))
		if len(g.nodes) > 1 {
			p.line("break", point{44, g.top + 2}, point{40, g.top + 2}, point{40, g.bottom - 2}, point{44, g.bottom - 2})
		}
		name := func(node int, y float64, text string) {
			class := "end"
			if p.confirms(node) {
				class += " strong"
			}
			if p.Nodes[node].Adversary {
				text, p.used[adversaryNode] = adversaryMark+" "+text, true
			}
			p.text(class, plotLeft-8, y, text)
		}
		if !p.rows.named {
			name(g.nodes[0], middle, p.rangeOf(g.nodes, maxName))
			continue
		}
		for _, node := range g.nodes {
			name(node, p.rows.of[node].y, shorten(p.Nodes[node].Name, maxName))
		}
	}
}

// drawLine draws a node's line in the style of its latest vote, and marks its confirmations.
func (p *picture) drawLine(node int) {
	n, r := p.Nodes[node], p.rows.of[node]
	title := fmt.Sprintf("%s has %s of the weight.", n.Name, percent(n.Weight))
	for _, v := range n.Votes[:min(len(n.Votes), 4)] {
		title += fmt.Sprintf(" It votes for %s at %s.", p.spendName(v.Spend), seconds(v.At))
	}
	if more := len(n.Votes) - 4; more > 0 {
		title += fmt.Sprintf(" Further changes: %d.", more)
	}
	for _, c := range n.Confirmed {
		if c.Spend != Unknown {
			title += fmt.Sprintf(" It confirms %s at %s.", p.spendName(c.Spend), seconds(c.At))
		}
	}
	p.add(`<g class="node" data-node="%v" stroke-width="%v"><title>%v</title>`, node, min(r.height*0.5, 7), title)
	p.rect("hit", 46, r.top(), plotRight, r.bottom())
	from, spend := point{plotLeft, r.y}, Unknown
	finish := func(to point) {
		if spend == Unknown {
			p.line("idle", from, to)
		} else {
			// The offset puts the dashes of all rows in line.
			p.add(`<path class="lane %v" d="M%v %vH%v" stroke-dashoffset="%[2]v"/>`, spendClass(spend), from.x, from.y, to.x)
			p.used[anotherSpend] = p.used[anotherSpend] || spend == Another
		}
		from = to
	}
	for _, v := range n.Votes {
		// Changes within one pixel are drawn as one, which bounds the picture's size.
		if to := p.at(v.At, node); to.x-from.x >= 1 {
			finish(to)
		}
		spend = v.Spend
	}
	finish(point{plotRight, r.y})
	for _, c := range n.Confirmed {
		first := slices.ContainsFunc(p.Confirmations, func(f why.Confirmation) bool { return f.Node == n.Name && p.spend(f.Confirmed) == c.Spend })
		if c.Spend != Unknown && !first {
			p.shape("later", c.Spend, p.at(c.At, node), min(r.height*0.4, 4.5))
			p.used[laterConfirmation] = true
		}
	}
	p.add(`</g>`)
}

// headline says who confirmed what.
func headline(c why.Confirmation) string {
	what := shorten(c.Name, 20)
	if c.Confirmed != c.Spend {
		what = "a descendant of " + what
	}
	text := fmt.Sprintf("%s confirms %s at %s", shorten(c.Node, 20), what, seconds(c.At))
	if c.Weight > 0 {
		text += " with " + percent(c.Weight)
	}
	if c.StaleWeight > 0 {
		text += fmt.Sprintf(" (%s stale)", percent(c.StaleWeight))
	}
	return text
}

func headlineWidth(c why.Confirmation) float64 { return 1.15*textWidth(headline(c)) + 14 }

// drawConfirmation marks the nth confirmation on its node's line, and names it above the rows.
func (p *picture) drawConfirmation(nth int, c why.Confirmation) {
	spend, node, text := p.spend(c.Spend), p.index[c.Node], headline(c)
	at := p.at(c.At, node)
	// No text should cross a pole. So the earliest is on top if all texts can go to the right,
	// and otherwise the latest is, and they go to the left.
	rightwards := p.axis.x(p.last())+headlineWidth(p.Confirmations[len(p.Confirmations)-1]) < plotRight
	flag := point{at.x, lineHeight*float64(nth) + 10}
	if !rightwards {
		flag.y = lineHeight*float64(len(p.Confirmations)-1-nth) + 10
	}
	p.add(`<g class="confirmation %v"><title>%v.</title>`, spendClass(spend), text)
	p.line("pole", flag, at)
	for _, place := range []point{flag, at} {
		p.shape("first", spend, place, 9)
		p.text("number", place.x, place.y, strconv.Itoa(nth+1))
	}
	if rightwards || at.x < headlineWidth(c) {
		p.text("headline", at.x+14, flag.y, text)
	} else {
		p.text("headline end", at.x-14, flag.y, text)
	}
	p.add(`</g>`)
}
