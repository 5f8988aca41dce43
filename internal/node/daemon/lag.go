package daemon

import (
	"time"

	"github.com/tanglenet/tanglenet/internal/node/clock"
)

// lateAfter is the wait from which the loop counts as behind.
const lateAfter = 100 * time.Millisecond

// lag measures how long work waits for the loop.
type lag struct {
	longest time.Duration
	// late adds up the time until counted in which any work was overdue.
	late    time.Duration
	counted clock.Time
}

// note records that work which was due at one time was begun at another.
func (l *lag) note(due, begun clock.Time) {
	wait := begun.Sub(due)
	l.longest = max(l.longest, wait)
	if wait > lateAfter {
		l.late += begun.Sub(max(due.Add(lateAfter), l.counted))
		l.counted = begun
	}
}
