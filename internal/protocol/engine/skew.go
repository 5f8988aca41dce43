package engine

import (
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

func (e *Engine) setSkew(skew time.Duration) {
	step := skew - e.state.Skew
	e.state.Skew = skew
	switch present := e.epochAt(e.now); {
	case e.epochs.due == clock.Never:
	case e.epochs.next > present+1:
		// Or a clock that was set right would leave the node without coins for as long as it was wrong.
		e.awaitEpoch(present + 1)
	default:
		e.epochs.due = e.epochs.due.Add(-step)
	}
}

func (e *Engine) wall(t clock.Time) clock.Time { return t.Add(e.state.Skew) }

// leap is how far above the numbers that it knows a node goes on when its clock
// is behind them. After a wipe, peers may hold the numbers that follow those, or
// that follow an earlier leap, so it must not be the same twice.
func leap(micros uint64) uint64 { return 1<<24 + micros%(1<<32) }

// stagger keeps two lives from starting at one number when a clock was set back
// to the very beat on which the first began. It spreads them over 2^16 numbers.
func stagger(now clock.Time) uint64 { return uint64(now) * 0x9e3779b97f4a7c15 >> 48 }
