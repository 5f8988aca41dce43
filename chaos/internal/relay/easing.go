package relay

import (
	"context"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
)

// An easing is a change that eases a link. A link's easings form a list whose last entry
// is still to come. Each segment points into that list, so no change has to find them.
type easing struct {
	// happened is closed once the other fields are set.
	happened chan struct{}
	// What was under way at the change arrives no later than by.
	at, by time.Time
	next   *easing
}

func newEasing() *easing { return &easing{happened: make(chan struct{})} }

// set changes the lane's condition. The caller holds the relay's lock.
func (l *lane) set(c link.Condition) {
	if e := l.easing; c.Eases(l.Condition) {
		e.at, e.next = time.Now(), newEasing()
		e.by = c.Arrival(e.at, e.at, 0)
		l.last, l.easing = earlier(l.last, e.by), e.next
		close(e.happened)
	}
	l.Condition = c
}

// wait sleeps until *until, and calls hasten, which may bring that time forward, for e
// and each later easing. It returns false if ctx ends or giveUp is closed first.
func (e *easing) wait(ctx context.Context, giveUp <-chan struct{}, until *time.Time, hasten func(*easing)) bool {
	for {
		select {
		case <-e.happened:
			hasten(e)
			e = e.next
			continue
		default:
		}
		left := time.Until(*until)
		if left <= 0 {
			return ctx.Err() == nil
		}
		select {
		case <-e.happened:
		case <-time.After(left):
		case <-giveUp:
			return false
		case <-ctx.Done():
			return false
		}
	}
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}
