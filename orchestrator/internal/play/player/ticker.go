package player

import (
	"context"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// tick is how often the player reports progress and checks for an early end.
const tick = 250 * time.Millisecond

// tickedRun is what the ticker needs of a run.
type tickedRun interface {
	progress(step *result.Step)
	publish()
	noteStalls()
	// canEndEarly reports whether the rest of the grace time may be skipped.
	canEndEarly() bool
	outputError() error
}

// ticker reports progress and ends the run.
type ticker struct {
	run   tickedRun
	clock *runClock
	next  clock.Time
	count int
	over  bool
}

func (t *ticker) due() clock.Time { return t.next }

func (t *ticker) act(context.Context) error {
	t.run.noteStalls()
	t.run.progress(nil)
	if t.count++; t.count%int(time.Second/tick) == 0 {
		t.run.publish()
	}
	t.over = t.next >= t.clock.deadline || t.next >= t.clock.end && t.run.canEndEarly()
	// Leave out the ticks that a stall has missed.
	t.next = min(max(t.next.Add(tick), t.clock.now()), t.clock.deadline)
	return t.run.outputError()
}
