package player

import (
	"slices"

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

// record is called only on Run's goroutine. It needs no lock, because appending
// changes no element that a reader can already see.
func (c *Control) record(step scenario.Step) {
	if c == nil {
		return
	}
	var steps []scenario.Step
	if before := c.played.Load(); before != nil {
		steps = *before
	}
	c.played.Store(new(append(steps, step)))
}
