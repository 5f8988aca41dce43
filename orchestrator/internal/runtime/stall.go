package runtime

import "github.com/tanglenet/tanglenet/internal/protocol/clock"

// StallReporter is a Runtime in real time, whose own machinery may stand still.
type StallReporter interface {
	// Stalls returns those since the last call, up to the present moment. A stall that
	// still lasts comes in pieces, and stalls may overlap.
	Stalls() []Stall
}

// Stall is a time in which a part of the orchestrator did not run.
type Stall struct {
	From, Until clock.Time
	// Of is Orchestrator or Shaper.
	Of string
}

// The parts that can stall.
const (
	Orchestrator = "orchestrator"
	Shaper       = "shaper"
)

// MachineObserver is an Observer that tells a machine's failure from a node's.
type MachineObserver interface {
	// MachineFailed is called in place of Crashed if the cause lies outside the node's
	// program, as with a full disk or a damaged store.
	MachineFailed(node int, reason string)
}
