package infra

import "time"

// MultiMachine is an Infrastructure on several machines, each with a clock of its own.
// Its methods return the latest measurements, and never wait.
type MultiMachine interface {
	// Ahead is how far a host's clock is ahead of the orchestrator's.
	Ahead(host int) time.Duration
	// Machines lists the machines that run a host, sorted by name.
	Machines() []Machine
}

// Machine is one computer of a MultiMachine.
type Machine struct {
	Name  string
	Hosts []int
	// Ahead is its clock's offset at the start, and Drift how that has changed since.
	Ahead, Drift time.Duration
	// Uncertainty is the largest possible measurement error of any offset that was used.
	Uncertainty time.Duration
	// Jump is the largest change between two successive measurements that their
	// uncertainty cannot explain.
	Jump time.Duration
}
