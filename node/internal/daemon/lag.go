package daemon

import (
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

// lateAfter is how long work may wait before the loop counts as late.
const lateAfter = 100 * time.Millisecond

// lag measures how long work waits for the loop.
type lag struct {
	longest time.Duration
	// late adds up the time in which any work was overdue.
	late time.Duration
	// The latest late period lasted from from to until. The one before it ended at previous.
	previous, from, until clock.Time
}

// note records when a piece of work was due, and when the loop began it.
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
	// After a stall the loop may get to the oldest work last, so the late period can
	// grow at its start as well as at its end.
	from := max(l.previous, min(l.from, overdue))
	l.late += l.from.Sub(from) + begun.Sub(l.until)
	l.from, l.until = from, begun
}
