package attack

import (
	"slices"
	"time"
)

// slowedBy returns the parts of a delay that make links slower. A step's delay replaces a
// link's own, so on a slower link it would be a power that the attack does not have.
func (w *writer) slowedBy(f Fault) (parts []Fault) {
	slowest := w.out.Links.Delay
	if zones := w.out.Zones; zones != nil {
		slowest = slices.Max(slices.Concat(zones.Delays...))
	}
	if f.Delay >= slowest {
		return []Fault{f}
	}
	parts = w.slowedOneWay(f.From, f.To, f.Delay)
	if f.Both {
		parts = append(parts, w.slowedOneWay(f.To, f.From, f.Delay)...)
	}
	return parts
}

// slowedOneWay groups the senders by the receivers to which their links are faster than the delay.
func (w *writer) slowedOneWay(senders, receivers []int, delay time.Duration) (parts []Fault) {
	for _, from := range senders {
		to := slices.DeleteFunc(slices.Clone(receivers), func(to int) bool { return w.out.Baseline(from, to).Delay > delay })
		if i := slices.IndexFunc(parts, func(f Fault) bool { return slices.Equal(f.To, to) }); i >= 0 {
			parts[i].From = append(parts[i].From, from)
		} else if len(to) > 0 {
			parts = append(parts, Fault{From: []int{from}, To: to, Delay: delay})
		}
	}
	return parts
}
