package player

import (
	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// Watcher follows a run closely. It is called on Run's goroutine, so it must be
// quick. Of its arguments it may keep only the result and an event's block.
type Watcher interface {
	// Event comes after the collector has had it. A block bears its true time.
	Event(c *collect.Collector, node int, e *event.Event)
	// Published comes with each of Control's snapshots of a running run. It has
	// every host's state, and the links in force in the order of Plan.HostLinks.
	Published(c *collect.Collector, r *result.Result, states []result.State, links []link.Change)
}
