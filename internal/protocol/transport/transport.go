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
	// QueueLimit bounds the bytes that wait to be sent to one peer. A peer that
	// falls further behind is disconnected, and catches up after it reconnects.
	QueueLimit = 4 << 20
)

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
	// Handshake is how long a listener waits for a handshake to finish. It allows
	// for a link with a minute's delay.
	Handshake time.Duration
}

// DefaultTiming returns the intervals that nodes use. Only tests use others.
func DefaultTiming() Timing {
	return Timing{
		Heartbeat: 500 * time.Millisecond, Suspect: 1250 * time.Millisecond, Dead: 15 * time.Second,
		Redial: 500 * time.Millisecond, Handshake: 200 * time.Second,
	}
}

// IdleTimeout is the silence after which a connection with this round trip is closed.
func (t Timing) IdleTimeout(roundTrip time.Duration) time.Duration { return t.Dead + 3*roundTrip }

// Attempt returns how long the nth attempt to dial may take, counted from 0, and
// the pause before the next one starts.
func (t Timing) Attempt(n uint) (timeout, pause time.Duration) {
	const doublings = 7
	return 4 * t.Redial << min(bits.TrailingZeros(n), doublings), t.Redial / 8 << min(n, 3)
}
