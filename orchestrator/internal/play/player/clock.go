package player

import (
	"fmt"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

const (
	// maxLag is how late the player may wake, and maxStep how long after its
	// time a step may take effect, before the run counts as overloaded.
	maxLag  = 250 * time.Millisecond
	maxStep = 3 * time.Second
)

// runClock is a run's time. It also tracks whether the player keeps to its schedule.
type runClock struct {
	now func() clock.Time
	// The load and the timeline last from origin to end, and the grace time until deadline.
	origin, end, deadline clock.Time
	// reached is the time up to which the network's events have been delivered.
	reached clock.Time

	// busyUntil is when the last step returned. Time spent waiting for a step is not lag.
	busyUntil clock.Time
	// lag and stepDelay are the worst so far.
	lag, stepDelay time.Duration
}

// seconds converts a time to the unit of results.
func (c *runClock) seconds(t clock.Time) float64 { return result.Seconds(t.Sub(c.origin)) }

// woke notes that an action which was due at the given time starts now.
func (c *runClock) woke(due clock.Time) { c.lag = max(c.lag, c.now().Sub(max(due, c.busyUntil))) }

// stepDone notes that a step which was due at the given time has now taken effect.
func (c *runClock) stepDone(due clock.Time) {
	c.busyUntil = c.now()
	c.stepDelay = max(c.stepDelay, c.busyUntil.Sub(due))
}

func (c *runClock) overloadReasons() []string {
	reasons := []string{}
	if c.lag > maxLag {
		reasons = append(reasons, fmt.Sprintf("the load or the timeline ran up to %.2f s late", c.lag.Seconds()))
	}
	if c.stepDelay > maxStep {
		reasons = append(reasons, fmt.Sprintf("a step took effect %.2f s after its time", c.stepDelay.Seconds()))
	}
	return reasons
}
