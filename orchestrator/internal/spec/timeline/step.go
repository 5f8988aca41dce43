package timeline

import "time"

// Action names what a step does. It is also the step's key in a scenario file.
type Action string

// The timeline's actions.
const (
	Partition      Action = "partition"
	Link           Action = "link"
	Heal           Action = "heal"
	Kill           Action = "kill"
	Restart        Action = "restart"
	Pause          Action = "pause"
	Resume         Action = "resume"
	Wipe           Action = "wipe"
	Join           Action = "join"
	RollingRestart Action = "rolling_restart"
	ClockSkew      Action = "skew"
	DoubleSpend    Action = "double_spend"
	NestedSpend    Action = "nested_spend"
	Vote           Action = "vote"
)

// Step is a scenario's step with its names resolved to host indexes.
type Step struct {
	// At counts from the start of the scenario.
	At     time.Duration
	Action Action
	// Hosts are the hosts that the step names, unless it is about links.
	Hosts []int
	// Groups belongs to Partition, Link to Link, and Skew to ClockSkew. A Vote's Hosts
	// show it to its one group.
	Groups [][]int
	Link   LinkChange
	Skew   time.Duration
}

// Outcome says what a step did.
type Outcome struct {
	// Skipped lists the hosts whose state ruled the step out.
	Skipped []Skip
	// Restarted counts the hosts that the step started although no earlier step had
	// taken them down. The states before and after do not show such a restart.
	Restarted int
	// Idle is set if a step about links left every link as it was.
	Idle bool
}

// Skip is a host that a step could not act on.
type Skip struct {
	Host  int
	State HostState
	// Fix tells the author of a scenario how to correct the step.
	Fix string
}
