package spacetime

import "html/template"

// symbol is an entry of the legend that only some pictures need.
type symbol int

const (
	always symbol = iota
	anotherSpend
	staleVote
	heldVote
	laterConfirmation
	wall
	faultThatMattered
	otherFault
	compressedTime
	adversaryNode
)

// These mark the adversary's nodes and the faults that mattered, where colour would not be enough.
const (
	adversaryMark = "†"
	matteredMark  = "★"
)

type legendEntry struct {
	Symbol template.HTML
	Text   string
}

// legend explains the symbols that the picture has used.
func (p *picture) legend() (entries []legendEntry) {
	left, middle, right := point{4, 10}, point{22, 10}, point{40, 10}
	add := func(s symbol, class, text string, draw func(c *canvas)) {
		if s != always && !p.used[s] {
			return
		}
		var c canvas
		c.add(`<svg viewBox="0 0 44 20" aria-hidden="true" class="sparse"><g class="%v" stroke-width="6">`, class)
		draw(&c)
		c.add(`</g></svg>`)
		entries = append(entries, legendEntry{c.html(), text})
	}
	for i, s := range p.Spends {
		add(always, "", "The node votes for "+s.Name, func(c *canvas) {
			c.line("lane "+spendClass(i), left, right)
			c.shape("issued", i, point{6, 10}, 4.5)
		})
	}
	add(anotherSpend, "", "It votes for another spend", func(c *canvas) { c.line("lane "+spendClass(Another), left, right) })
	first := p.spend(p.Confirmations[0].Spend)
	arrow := func(c *canvas) {
		c.line("arrow", left, right)
		c.head(left, right, 8)
	}
	counted := "A counted " + p.counted() + ", from issue to arrival"
	if !p.Traced {
		counted = "A counted " + p.counted() + ", arrival unknown"
	}
	add(always, "vote "+spendClass(first), counted, arrow)
	add(staleVote, "vote stale "+spendClass(first), "A stale one: already changed", arrow)
	add(heldVote, "held", "A vote held up, and how far it got", func(c *canvas) {
		c.line("arrow", left, point{36, 10})
		c.cross(point{36, 10})
	})
	add(always, "", "The first confirmation of a spend", func(c *canvas) {
		c.shape("first", first, middle, 9)
		c.text("number", middle.x, middle.y, "1")
	})
	add(laterConfirmation, "", "A later confirmation", func(c *canvas) {
		c.shape("later", 0, point{14, 10}, 4.5)
		c.shape("later", 1, point{30, 10}, 4.5)
	})
	add(wall, "fault", "A partition runs between these rows", func(c *canvas) {
		c.rect("band", 2, 4, 42, 16)
		c.add(`<rect fill="url(#wall-%v)" x="2" y="4" width="40" height="12"/>`, p.Number)
	})
	add(faultThatMattered, "fault mattered", "A fault that mattered", func(c *canvas) {
		c.rect("bar", 2, 2, 42, 18)
		c.text("small middle", middle.x, middle.y, matteredMark)
	})
	other := "Another fault"
	if !p.used[faultThatMattered] {
		other = "A fault"
	}
	add(otherFault, "fault", other, func(c *canvas) { c.rect("bar", 2, 2, 42, 18) })
	add(compressedTime, "", "Quiet time, compressed", func(c *canvas) { c.zigzag(point{0, 10}) })
	add(adversaryNode, "", "A node of the adversary", func(c *canvas) { c.text("middle", middle.x, middle.y, adversaryMark) })
	return entries
}
