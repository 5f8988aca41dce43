package trace

import (
	"sort"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// NoStep is the Step of a Cause that is not a step of the timeline.
const NoStep = -1

// Cause says what changed a link or a host.
type Cause struct {
	// By is empty for the state at the start.
	By result.Cause
	// Step is an index into Trace.Steps, or NoStep. A flap has the step that last changed its link.
	Step int
}

// HostState is what a host does from a time on.
type HostState struct {
	At    float64
	State result.State
	// Wiped says that the host's store was emptied at this time.
	Wiped bool
	// Skew is how many seconds its clock is ahead.
	Skew float64
	Cause
}

// Link is one direction of an edge.
type Link struct {
	From, To string
	// States begins with the condition at the start.
	States []LinkState
	// Connections lists the periods in which From took To to be connected. It sends only then.
	Connections []Period
}

// LinkState is a link's condition from a time on.
type LinkState struct {
	At float64
	link.Condition
	Cause
}

// Period is a span of time. Until is Never if it lasted to the end.
type Period struct{ From, Until float64 }

// At returns the host's state at a time, after any changes at that very time.
func (h *Host) At(at float64) HostState {
	return h.States[max(sort.Search(len(h.States), func(i int) bool { return h.States[i].At > at })-1, 0)]
}

// At returns the link's condition at a time, after any changes at that very time.
func (l *Link) At(at float64) LinkState {
	return l.States[max(sort.Search(len(l.States), func(i int) bool { return l.States[i].At > at })-1, 0)]
}

// Connected reports whether From took To to be connected at a time. That includes the
// instant at which a connection ends, since the host may have sent something just before.
func (l *Link) Connected(at float64) bool {
	i := sort.Search(len(l.Connections), func(i int) bool { return l.Connections[i].Until >= at })
	return i < len(l.Connections) && l.Connections[i].From <= at
}
