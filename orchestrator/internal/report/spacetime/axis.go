package spacetime

import (
	"cmp"
	"math"
	"slices"
)

const (
	// maxQuiet is how many quiet periods between the moments an axis may compress.
	maxQuiet = 5
	// quietWidth is the width of a compressed period.
	quietWidth = 44
	// tickRoom is the least distance between two ticks.
	tickRoom = 58
)

// axis maps the whole run to the picture's width. A race may take 200 ms of a minute,
// so the busy periods share one scale, and the quiet ones between them are compressed.
type axis struct {
	periods []period
	// scale is the width of a second in a busy period.
	scale float64
}

type period struct {
	from, to, left, right float64
	quiet                 bool
}

// newAxis takes the moments that must be told apart. A gap between them that is
// shorter than brief is never compressed.
func newAxis(moments []float64, brief, end, left, right float64) axis {
	moments = slices.Compact(slices.Sorted(slices.Values(moments)))
	first, last := moments[0], moments[len(moments)-1]
	gaps := make([]period, len(moments)-1)
	for i := range gaps {
		gaps[i] = period{from: moments[i], to: moments[i+1]}
	}
	slices.SortStableFunc(gaps, func(a, b period) int { return cmp.Compare(b.to-b.from, a.to-a.from) })
	// Compress the most gaps of which each is long beside all that remains.
	count, busy, rest := 0, last-first, last-first
	for i, gap := range gaps[:min(len(gaps), maxQuiet)] {
		length := gap.to - gap.from
		if rest -= length; length > brief && length > rest*1.5 {
			count, busy = i+1, rest
		}
	}
	gaps = gaps[:count]
	slices.SortFunc(gaps, func(a, b period) int { return cmp.Compare(a.from, b.from) })

	border := max(busy, brief/3, 0.001) / 20
	start, end := min(first, 0), max(end, last+border)
	gaps = slices.Concat([]period{{from: start - border, to: first}}, gaps, []period{{from: last, to: end + border}})
	var a axis
	at, busy, room := start, 0.0, right-left
	add := func(to float64, quiet bool) {
		if to <= at {
			return
		}
		if quiet {
			room -= quietWidth
		} else {
			busy += to - at
		}
		a.periods, at = append(a.periods, period{from: at, to: to, quiet: quiet}), to
	}
	for _, gap := range gaps {
		// A period that is shorter than this would be stretched, and not compressed.
		if gap.to-gap.from > 6*border {
			add(gap.from+border, false)
			add(gap.to-border, true)
		}
	}
	add(end, false)
	a.scale = room / busy
	for i := range a.periods {
		p := &a.periods[i]
		if p.left, p.right = left, left+quietWidth; !p.quiet {
			p.right = left + (p.to-p.from)*a.scale
		}
		left = p.right
	}
	return a
}

// x returns a time's place. Times beyond the run are at its edge.
func (a axis) x(at float64) float64 {
	for _, p := range a.periods {
		if at <= p.to {
			return p.left + (p.right-p.left)*max(at-p.from, 0)/(p.to-p.from)
		}
	}
	return a.periods[len(a.periods)-1].right
}

// ticks returns round times in the busy periods, and the decimals that tell them apart.
func (a axis) ticks() (times []float64, decimals int) {
	least := tickRoom / a.scale
	power := math.Floor(math.Log10(least))
	step := math.Pow(10, power)
	for _, factor := range []float64{1, 2, 5, 10} {
		if step*factor >= least {
			step *= factor
			break
		}
	}
	decimals = max(-int(math.Floor(math.Log10(step)+1e-9)), 0)
	unit := step / 10
	for _, p := range a.periods {
		if p.quiet {
			continue
		}
		before := len(times)
		for n := math.Ceil(p.from / step); n*step <= p.to; n++ {
			times = append(times, n*step+0) // adding 0 turns -0 into 0
		}
		// A period too short for a round time gets a finer one.
		if middle := math.Round((p.from+p.to)/2/unit) * unit; len(times) == before {
			times, decimals = append(times, middle), max(-int(math.Floor(math.Log10(unit)+1e-9)), 0)
		}
	}
	return times, decimals
}

// moments returns the times that decided the violation, and three times the flight
// of a quick vote. A pause shorter than that is part of the race.
func (d *Diagram) moments() (moments []float64, brief float64) {
	var flights []float64
	for _, c := range d.Confirmations {
		moments = append(moments, c.At)
		for _, v := range c.Votes {
			if moments = append(moments, v.Issued, v.Arrived); v.Changed != nil && *v.Changed <= d.last() {
				moments = append(moments, *v.Changed)
			}
			if v.Arrived > v.Issued {
				flights = append(flights, v.Arrived-v.Issued)
			}
		}
	}
	if slices.Sort(flights); len(flights) > 0 {
		brief = 3 * flights[len(flights)/10]
	}
	return moments, brief
}
