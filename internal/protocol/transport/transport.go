// Package transport holds the timing and limits of a connection between neighbours.
// A real node's gossip and the simulator's model of it both read them from here.
package transport

import (
	"math/bits"
	"time"
)

const (
	// HeaderSize is the size of the length that precedes each message.
	HeaderSize = 4
	// MaxRoundTrip is the longest round trip that connections allow for. It covers
	// the longest delay that a link can be given, 4 minutes, in both directions.
	MaxRoundTrip = 9 * time.Minute

	minQueue = 4 << 20
	maxQueue = 64 << 20
	// queueRate, in bytes per second, is about twice the default capacity in small
	// blocks, which is what a peer asks for while it catches up.
	queueRate = 16 << 20
)

// QueueLimit bounds the bytes that wait to be sent to one peer. It grows with the round
// trip, because TCP needs several of them to open its window. A peer that falls further
// behind is disconnected, and catches up after it reconnects.
func QueueLimit(roundTrip time.Duration) int {
	return int(min(minQueue+queueRate*roundTrip.Seconds(), maxQueue))
}

// Timing holds the intervals that keep a connection alive.
type Timing struct {
	// Heartbeat is the longest that a connection goes without sending.
	Heartbeat time.Duration
	// Suspect is the silence after which a node dials again, while it keeps the old
	// connection. After a long cut, TCP's backoff could keep that one silent for as
	// long again.
	Suspect time.Duration
	// Dead, plus three round trips, is the silence after which a connection is closed.
	Dead time.Duration
	// Redial is the longest time between the starts of two attempts to dial.
	Redial time.Duration
	// Handshake is how long a listener waits for a handshake to finish. Nothing has
	// been measured by then, so it allows for MaxRoundTrip.
	Handshake time.Duration
}

// DefaultTiming returns the intervals that nodes use. Only tests use others.
func DefaultTiming() Timing {
	return Timing{
		Heartbeat: 500 * time.Millisecond, Suspect: 1250 * time.Millisecond, Dead: 15 * time.Second,
		Redial: 500 * time.Millisecond, Handshake: 2 * MaxRoundTrip,
	}
}

// IdleTimeout is the silence after which a connection with this round trip is closed.
func (t Timing) IdleTimeout(roundTrip time.Duration) time.Duration {
	return t.Dead + 3*min(roundTrip, MaxRoundTrip)
}

// AfterSilence returns the round trip that a connection allows for once a silence has
// ended. The handshake measures the first one. If the delay rises later, the receiver
// sees that as a silence of the same length.
func (t Timing) AfterSilence(roundTrip, silence time.Duration) time.Duration {
	if silence < t.Suspect {
		return roundTrip
	}
	return max(roundTrip, silence)
}

// Attempt returns how long the nth attempt to dial may take, counted from 0, and
// the pause before the next one starts. The round trip may have changed since it was
// measured, so the timeouts cover every scale up to a handshake at MaxRoundTrip. The
// longer a timeout, the rarer it is, which keeps few attempts under way at once.
func (t Timing) Attempt(n uint) (timeout, pause time.Duration) {
	const doublings = 10
	return 4 * t.Redial << min(bits.TrailingZeros(n), doublings), t.Redial / 8 << min(n, 3)
}
