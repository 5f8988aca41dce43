package scenario

import "github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"

// Action is timeline.Action.
type Action = timeline.Action

// The timeline's actions.
const (
	Partition      = timeline.Partition
	DoubleSpend    = timeline.DoubleSpend
	Link           = timeline.Link
	Kill           = timeline.Kill
	Restart        = timeline.Restart
	Pause          = timeline.Pause
	Resume         = timeline.Resume
	Wipe           = timeline.Wipe
	Heal           = timeline.Heal
	Join           = timeline.Join
	RollingRestart = timeline.RollingRestart
	ClockSkew      = timeline.ClockSkew
	NestedSpend    = timeline.NestedSpend
)
