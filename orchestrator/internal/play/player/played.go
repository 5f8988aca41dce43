package player

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// Played returns the steps so far, the timeline's and the injected ones, in the
// order played and each with the time at which it was due.
func (c *Control) Played() []scenario.Step {
	if steps := c.played.Load(); steps != nil {
		return slices.Clone(*steps)
	}
	return nil
}

// record is for Run's goroutine. Appending leaves alone what readers can see.
func (c *Control) record(step scenario.Step, at time.Duration) {
	if c == nil {
		return
	}
	var steps []scenario.Step
	if before := c.played.Load(); before != nil {
		steps = *before
	}
	step.At = at
	c.played.Store(new(append(steps, step)))
}
