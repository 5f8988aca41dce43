package timeline

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
)

// flaps holds the links that are cut and opened in turn.
type flaps struct {
	all []flap
	// has holds the index of each.
	has map[int]bool
	// next, if pending, is no later than the next change of phase.
	next    time.Duration
	pending bool
}

type flap struct {
	index         int
	since, period time.Duration
}

func (f *flaps) start(index int, at, period time.Duration) {
	if f.has == nil {
		f.has = map[int]bool{}
	}
	f.all, f.has[index] = append(f.all, flap{index, at, period}), true
	f.expect(at + period)
}

func (f *flaps) expect(at time.Duration) {
	if !f.pending || at < f.next {
		f.next, f.pending = at, true
	}
}

// stop returns those of the links that were flapping.
func (f *flaps) stop(indexes []int) (stopped []int) {
	for _, i := range indexes {
		if f.has[i] {
			stopped = append(stopped, i)
			delete(f.has, i)
		}
	}
	f.all = slices.DeleteFunc(f.all, func(one flap) bool { return !f.has[one.index] })
	return stopped
}

// NextFlap returns when to call Flap next, and false if there is no need.
func (l *links) NextFlap() (time.Duration, bool) { return l.flaps.next, l.flaps.pending }

// Flap brings every flapping link to its phase at the given time, and returns the
// links that changed. Phases count from a flap's start, so a late call does not
// shift the later ones.
func (l *links) Flap(now time.Duration) (changes []link.Change) {
	l.flaps.pending = false
	for _, f := range l.flaps.all {
		age := now - f.since
		l.stepped[f.index].Cut = age/f.period%2 == 0
		l.flaps.expect(now + f.period - age%f.period)
		changes = l.refresh(changes, f.index)
	}
	return changes
}

// Flapping reports whether a link is being cut and opened in turn.
func (l *links) Flapping(of link.Link) bool {
	i, exists := l.index[of]
	return exists && l.flaps.has[i]
}

// AnyFlapping reports whether any link is flapping.
func (l *links) AnyFlapping() bool { return len(l.flaps.all) > 0 }
