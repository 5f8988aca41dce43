package daemon

import (
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

// lateAfter is the wait from which the loop counts as behind.
const lateAfter = 100 * time.Millisecond

// lag measures how long work waits for the loop.
type lag struct {
	longest time.Duration
	// late adds up the time in which any work was overdue.
	late time.Duration
	// The last such spell lasted from one time until another, and the one before it
	// ended at previous.
	previous, from, until clock.Time
}

// note records that work which was due at one time was begun at another.
func (l *lag) note(due, begun clock.Time) {
	wait := begun.Sub(due)
	l.longest = max(l.longest, wait)
	if wait <= lateAfter {
		return
	}
	overdue := due.Add(lateAfter)
	if overdue > l.until {
		l.previous, l.from, l.until = l.until, overdue, overdue
	}
	// After a stall the oldest work may be begun last, so a spell grows at both ends.
	from := max(l.previous, min(l.from, overdue))
	l.late += l.from.Sub(from) + begun.Sub(l.until)
	l.from, l.until = from, begun
}
