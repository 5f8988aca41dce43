package infra

import "time"

// Spread is an Infrastructure on several machines, each with a clock of its own.
// Its methods tell the latest measurements, and never wait.
type Spread interface {
	// Ahead is how far a host's clock is ahead of the orchestrator's.
	Ahead(host int) time.Duration
	// Machines lists those that run a host, by name.
	Machines() []Machine
}

// Machine is one computer of a Spread.
type Machine struct {
	Name  string
	Hosts []int
	// Ahead is its clock's offset at the start, and Drift how that has changed since.
	Ahead, Drift time.Duration
	// Uncertainty is the most that an offset in use was off when it was measured.
	Uncertainty time.Duration
	// Jump is the most that the offset surely moved from one measurement to the next.
	Jump time.Duration
}
