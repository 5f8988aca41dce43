package player

import (
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// Watcher sees every event of a run. It is called on Run's goroutine, so it must be
// quick. Of its arguments it may keep only the result and an event's block.
type Watcher interface {
	// Event is called after the collector has seen the event. A block has its true
	// time of issue, whatever its issuer's clock said.
	Event(c *collect.Collector, node int, e *event.Event)
	// Published comes with each of Control's snapshots of a running run. The state must not
	// be changed.
	Published(c *collect.Collector, r *result.Result, state *timeline.State)
}
