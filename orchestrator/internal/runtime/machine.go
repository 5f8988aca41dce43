package runtime

import "time"

// MultiMachine is a Runtime whose hosts may run on several machines, each with its
// own clock.
type MultiMachine interface {
	// Machines returns nothing if all hosts share one clock.
	Machines() []Machine
}

// Machine is one computer of a network that runs on several.
type Machine struct {
	Name string
	// Hosts holds the names of the hosts that it runs.
	Hosts []string
	// ClockOffset is how far its clock was ahead of the orchestrator's at the start,
	// and ClockDrift is how much that has changed since. ClockUncertainty is the
	// largest possible error of any offset that was used.
	ClockOffset, ClockDrift, ClockUncertainty time.Duration
}
