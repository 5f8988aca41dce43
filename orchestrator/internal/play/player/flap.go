package player

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

// flaps holds the links that are cut and opened in turn.
type flaps struct {
	all []flap
	// next is no later than the first change to come.
	next clock.Time
}

type flap struct {
	place  int
	since  clock.Time
	period time.Duration
}

func (f *flaps) start(place int, at clock.Time, period time.Duration) {
	f.all, f.next = append(f.all, flap{place, at, period}), min(f.next, at.Add(period))
}

// stop reports whether the link was flapping.
func (f *flaps) stop(place int) bool {
	before := len(f.all)
	f.all = slices.DeleteFunc(f.all, func(one flap) bool { return one.place == place })
	return len(f.all) < before
}

// flip brings every flapping link to its phase, and returns those that differ.
// Phases count from the start, so one late change does not shift the rest.
func (l *links) flip(now clock.Time) (changes []link.Change) {
	l.flaps.next = clock.Never
	for _, f := range l.flaps.all {
		phase := now.Sub(f.since) / f.period
		l.own[f.place].Cut = phase%2 == 0
		l.flaps.next = min(l.flaps.next, now.Add(f.period-now.Sub(f.since)%f.period))
		changes = l.appendChange(changes, f.place)
	}
	return changes
}

// flapper is the actor that keeps links flapping, in the grace time too.
type flapper struct{ p *player }

func (f flapper) due() clock.Time { return f.p.links.flaps.next }

func (f flapper) act(ctx context.Context) error {
	p := f.p
	p.lateness.woke(f.due(), p.rt.Now())
	if changes := p.links.flip(p.rt.Now()); len(changes) > 0 {
		if err := p.setLinks(ctx, changes); err != nil {
			return fmt.Errorf("flap a link: %w", err)
		}
	}
	return nil
}
