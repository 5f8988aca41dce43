package engine

import (
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

func (e *Engine) setSkew(skew time.Duration) {
	step := skew - e.skew
	e.skew = skew
	switch present := e.epochAt(e.now); {
	case e.epochs.due == clock.Never:
		// SRRS is off, or the engine has not started.
	case e.epochs.next > present+1:
		// When the clock jumps back, restart the epochs from the new time. Otherwise the
		// node gets no coin until the clock catches up.
		e.awaitEpoch(present + 1)
	default:
		e.epochs.due = e.epochs.due.Add(-step)
	}
}

// wall converts a time on the steady clock to the node's wall clock.
func (e *Engine) wall(t clock.Time) clock.Time { return t.Add(e.skew) }
