package spacetime

import (
	"cmp"
	"fmt"
	"slices"
)

const (
	// maxFaults is how many faults are drawn, and maxBarLines how many lines name them above the rows.
	maxFaults   = 60
	maxBarLines = 5
	// maxBands is the most bands that show one fault of links. Beyond it, whole rows are shaded.
	maxBands = 12
)

// bar names a fault above the rows. Its line is negative if there was no room.
type bar struct {
	Fault
	line        int
	left, right float64
}

// placeBars chooses the faults to draw: first those that mattered, and then those during the
// race. It returns the number of lines that their bars take.
func (p *picture) placeBars(since float64) (lines int) {
	rank := func(f Fault) int {
		switch {
		case f.Mattered:
			return 0
		case f.To >= since && f.From <= p.last():
			return 1
		}
		return 2
	}
	faults := slices.SortedStableFunc(slices.Values(p.Faults), func(a, b Fault) int { return cmp.Compare(rank(a), rank(b)) })
	if len(faults) > maxFaults {
		p.notes = append(p.notes, fmt.Sprintf("Of the run's %d faults, %d are drawn: first those that mattered, then those during the race.", len(faults), maxFaults))
	}
	for _, f := range faults[:min(len(faults), maxFaults)] {
		b := bar{Fault: f, left: p.axis.x(f.From), right: p.axis.x(f.To)}
		for slices.ContainsFunc(p.bars, func(o bar) bool { return o.line == b.line && o.left < b.right-2 && b.left < o.right-2 }) {
			b.line++
		}
		if b.line >= maxBarLines {
			b.line = -1
		}
		p.bars, lines = append(p.bars, b), max(lines, b.line+1)
	}
	return lines
}

func (p *picture) drawFaults() {
	p.add(`<defs><pattern id="wall-%v" width="6" height="6" patternUnits="userSpaceOnUse" patternTransform="rotate(45)">`+
		`<path class="hatch" d="M1 0v6"/></pattern></defs>`, p.Number)
	// stacked counts the bands at each edge of a row.
	stacked := map[float64][]bar{}
	for _, b := range p.bars {
		class, title := "fault", fmt.Sprintf("From %s to %s: %s.", seconds(b.From), seconds(b.To), b.text())
		if b.Mattered {
			class, title = class+" mattered", title+" It mattered."
			p.used[faultThatMattered] = true
		} else {
			p.used[otherFault] = true
		}
		p.add(`<g class="%v"><title>%v</title>`, class, title)
		if b.line >= 0 {
			p.drawBar(b)
		}
		switch {
		case b.Groups != nil:
			p.drawSplit(b)
		case b.Links != nil:
			p.drawLinks(b, stacked)
		case b.Nodes != nil:
			p.shadeRows(b, b.Nodes)
		default:
			p.rect("shade", b.left, p.top, b.right, p.bottom)
		}
		p.add(`</g>`)
	}
}

func (b bar) text() string {
	if b.Detail == "" {
		return b.Label
	}
	return b.Label + ": " + b.Detail
}

func (p *picture) drawBar(b bar) {
	top := lineHeight*float64(len(p.Confirmations)+b.line) + 4
	p.rect("bar", b.left, top, b.right, top+lineHeight-3)
	text := b.text()
	if b.Mattered {
		text = matteredMark + " " + text
	}
	if room := int((b.right - b.left - 6) / textWidth("n")); room >= 4 {
		p.text("small", b.left+4, top+lineHeight/2-1, shorten(text, room))
	}
}

// drawSplit shades a partition's time, and draws a wall between rows that it cuts from each other.
func (p *picture) drawSplit(b bar) {
	p.used[wall] = true
	p.rect("shade", b.left, p.top, b.right, p.bottom)
	s := newSplit(b.Groups, len(p.Nodes))
	walls := s.walls(p.rows.order)
	if len(walls) > maxOrdered {
		return
	}
	sides := map[string]int{}
	for _, node := range p.rows.order {
		if side := s.side[node]; side != "" && sides[side] == 0 {
			sides[side] = len(sides) + 1
		}
	}
	for i, pair := range walls {
		above, below := p.rows.of[pair[0]], p.rows.of[pair[1]]
		top, bottom := above.bottom()+1, below.top()-1
		if middle := (top + bottom) / 2; bottom-top < 3 {
			top, bottom = middle-1.5, middle+1.5
		}
		p.rect("band", b.left, top, b.right, bottom)
		p.add(`<rect fill="url(#wall-%v)" x="%v" y="%v" width="%v" height="%v"/>`, p.Number, b.left, top, b.right-b.left, bottom-top)
		// If the rows of one side are not together, the walls alone would mislead.
		if len(walls) >= len(sides) && b.right-b.left > 40 {
			if i == 0 {
				p.text("small outlined", b.left+3, top-6, fmt.Sprint("side ", sides[s.side[pair[0]]]))
			}
			p.text("small outlined", b.left+3, bottom+6, fmt.Sprint("side ", sides[s.side[pair[1]]]))
		}
	}
}

// drawLinks draws a band along the rows at which disturbed links end, on the side from which they come.
func (p *picture) drawLinks(b bar, stacked map[float64][]bar) {
	senders := map[int][]int{}
	for _, l := range b.Links {
		senders[l.To] = append(senders[l.To], l.From)
	}
	// A run is neighbouring rows that receive, and do not send to each other.
	var runs [][]int
	var receivers []int
	for i, node := range p.rows.order {
		if senders[node] == nil {
			continue
		}
		last := len(runs) - 1
		linked := func(other int) bool {
			return slices.Contains(senders[node], other) || slices.Contains(senders[other], node)
		}
		if receivers = append(receivers, node); last < 0 || senders[p.rows.order[i-1]] == nil || slices.ContainsFunc(runs[last], linked) {
			runs, last = append(runs, nil), last+1
		}
		runs[last] = append(runs[last], node)
	}
	if len(runs) > maxBands {
		p.shadeRows(b, receivers)
		return
	}
	for _, run := range runs {
		for _, end := range []struct {
			row       row
			direction float64
		}{{p.rows.of[run[0]], -1}, {p.rows.of[run[len(run)-1]], 1}} {
			var from []int
			for _, node := range run {
				from = append(from, slices.DeleteFunc(slices.Clone(senders[node]), func(s int) bool { return (p.rows.of[s].y-end.row.y)*end.direction < 0 })...)
			}
			if len(from) == 0 {
				continue
			}
			thickness := min(max(end.row.height/5, 3), 13)
			edge := end.row.y + end.direction*(min(end.row.height*0.25, 3.5)+1+thickness/2)
			below := slices.DeleteFunc(slices.Clone(stacked[edge]), func(o bar) bool { return o.right <= b.left || b.right <= o.left })
			stacked[edge] = append(stacked[edge], b)
			y := edge + end.direction*(thickness+1)*float64(len(below)%3)
			if p.rect("band", b.left, y-thickness/2, b.right, y+thickness/2); thickness > 10 {
				text := fmt.Sprintf("%s from %s", b.Label, p.rangeOf(slices.Compact(slices.Sorted(slices.Values(from))), 24))
				if textWidth(text) < b.right-b.left {
					p.text("small", b.left+4, y, text)
				}
			}
		}
	}
}

// shadeRows shades the nodes' own rows, and joins those that are neighbours.
func (p *picture) shadeRows(b bar, nodes []int) {
	touched := make([]bool, len(p.Nodes))
	for _, node := range nodes {
		touched[node] = true
	}
	for rest := p.rows.order; len(rest) > 0; {
		n := 1
		for n < len(rest) && touched[rest[n]] == touched[rest[0]] {
			n++
		}
		if first, last := p.rows.of[rest[0]], p.rows.of[rest[n-1]]; touched[rest[0]] {
			p.rect("band", b.left, max(first.top(), first.y-12), b.right, min(last.bottom(), last.y+12))
		}
		rest = rest[n:]
	}
}
