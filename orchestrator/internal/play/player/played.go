package player

import (
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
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
func (c *Control) record(step scenario.Step, played *result.Step) {
	if c == nil || step.Vote != nil && played.Vote == nil {
		return
	}
	if v := step.Vote; v != nil && v.For != scenario.NewSpend {
		// In another run, a name such as leading could stand for another spend.
		step.Vote = new(*v)
		step.Vote.For = scenario.SpendName(played.Vote.Name)
	}
	var steps []scenario.Step
	if before := c.played.Load(); before != nil {
		steps = *before
	}
	c.played.Store(new(append(steps, step)))
}
