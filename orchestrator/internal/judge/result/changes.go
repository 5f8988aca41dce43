package result

import (
	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// Cause says what changed the network.
type Cause string

// The causes of a change.
const (
	ByStep      Cause = "step"
	ByFlap      Cause = "flap"
	ByAdversary Cause = "adversary"
	ByCrash     Cause = "crash"
)

// Change is one thing that happened to the links or to a host, dated when it had taken
// effect. Hosts go by their number in the plan.
type Change struct {
	At float64 `json:"at_s"`
	By Cause   `json:"by"`
	// Step is the index in the result's Timeline, if By is ByStep.
	Step int `json:"step,omitempty"`
	// Links has the new conditions. If it is empty, the change is to Host: an Operation,
	// a Skew in seconds, or else a crash.
	Links     []link.Change      `json:"links,omitempty"`
	Host      int                `json:"host,omitempty"`
	Operation timeline.Operation `json:"operation,omitempty"`
	Skew      *float64           `json:"skew_s,omitempty"`
}
