package link

import (
	"math/rand/v2"
	"time"
)

// Blocked reports whether nothing gets through: a cut, or certain loss.
func (c Condition) Blocked() bool { return c.Cut || c.Loss >= 1 }

// Eases reports whether c lets traffic through and is better than old in any respect.
//
// When a link is eased, what it holds follows the new condition, in order. A packet
// under way arrives within the new delay, and one that still waits for bandwidth is
// sent at the new rate. No change makes a packet arrive later than it was due.
func (c Condition) Eases(old Condition) bool {
	wider := old.Bandwidth > 0 && (c.Bandwidth == 0 || c.Bandwidth > old.Bandwidth)
	return !c.Blocked() && (old.Cut || c.Delay < old.Delay || c.Jitter < old.Jitter || c.Loss < old.Loss || wider)
}

// Arrival draws the time at which size bytes, sent at the given time, reach the far
// end. Prev is when the bytes before them arrive. It follows netem's rule, so that all
// shapers agree. Loss is left to the caller.
func (c Condition) Arrival(sent, prev time.Time, size int) time.Time {
	delay := c.Delay
	if c.Jitter > 0 {
		delay = max(0, delay-c.Jitter+rand.N(2*c.Jitter+1))
	}
	at := sent.Add(delay)
	if at.Before(prev) {
		at = prev
	}
	if c.Bandwidth > 0 {
		at = at.Add(time.Duration(int64(size) * 8 * int64(time.Second) / c.Bandwidth))
	}
	return at
}

// LateAfter is how long past its time a packet must leave to count as late.
const LateAfter = 10 * time.Millisecond

// Stats tells how faithfully a shaper has worked since it started.
type Stats struct {
	// Packets is how many packets the shaper has passed on.
	Packets uint64 `json:"packets"`
	// Overflow counts packets dropped for lack of room, and never those that
	// a condition's loss or cut drops.
	Overflow uint64 `json:"overflow"`
	// Late counts packets passed on more than LateAfter past their time.
	Late uint64 `json:"late"`
	// MaxLate is the furthest past its time that a packet was passed on.
	MaxLate time.Duration `json:"max_late"`
}

// Record counts a packet that was passed on so long after its time.
func (s *Stats) Record(late time.Duration) {
	s.Packets++
	s.MaxLate = max(s.MaxLate, late)
	if late > LateAfter {
		s.Late++
	}
}
