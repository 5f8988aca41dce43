package gossip

import (
	"math/bits"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// This file is what the simulator needs to model a mesh.

// QueueLimit is the most bytes that wait for one peer.
const QueueLimit = maxQueue

// Intervals are those of timing.
type Intervals struct {
	Heartbeat, Suspect, Handshake time.Duration

	timing timing
}

// Timing returns the intervals that nodes use.
func Timing() Intervals {
	t := defaultTiming
	return Intervals{t.heartbeat, t.suspect, t.handshake, t}
}

// Patience is the silence after which a link ends.
func (i Intervals) Patience(roundTrip time.Duration) time.Duration {
	return i.timing.patience(roundTrip)
}

// Attempt returns how long the nth attempt to dial may take, counted from 0,
// and the pause before the next.
func (i Intervals) Attempt(n uint) (patience, pause time.Duration) { return i.timing.attempt(n) }

func (t timing) patience(roundTrip time.Duration) time.Duration { return t.dead + 3*roundTrip }

func (t timing) attempt(n uint) (patience, pause time.Duration) {
	const doublings = 7
	return 4 * t.redial << min(bits.TrailingZeros(n), doublings), t.redial / 8 << min(n, 3)
}

// MessageSize is the size of a message's frame.
func MessageSize(m *engine.Message) int { return len(appendFrame(nil, m)) }

// BlockSize is the size of a frame that floods one block.
func BlockSize(b *tangle.Block) int { return headerSize + 1 + 2 + 2 + len(b.Bytes()) }
