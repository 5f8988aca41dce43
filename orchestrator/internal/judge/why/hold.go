package why

import "slices"

// Hold is one cause that kept blocks from going further, and the places where it did.
type Hold struct {
	Cause Cause `json:"cause"`
	// Steps holds the indexes in the result's timeline of the steps that brought the cause
	// about. Adversary is set if a move of the adversary did.
	Steps     []int `json:"steps,omitempty"`
	Adversary bool  `json:"adversary,omitempty"`
	// Since is when the cause began. It is nil for what no step, move or crash brought
	// about. Until is set if the cause had ended, and the blocks had yet to make up for it.
	Since *float64 `json:"since_s,omitempty"`
	Until *float64 `json:"until_s,omitempty"`
	// These are the links' setting, where it is the Cause.
	Delay     float64 `json:"delay_s,omitempty"`
	Jitter    float64 `json:"jitter_s,omitempty"`
	Loss      float64 `json:"loss,omitempty"`
	Bandwidth int64   `json:"bandwidth,omitempty"`
	// DelaysDiffer says that some of the links had less than Delay and Jitter.
	DelaysDiffer bool `json:"delays_differ,omitempty"`
	// Links holds the links that the blocks had not crossed, and Hosts the hosts that were
	// down or paused, that withheld them, or at which they waited.
	Links []Links  `json:"links,omitempty"`
	Hosts []string `json:"hosts,omitempty"`
	// Earlier says that the blocks had got past this hold by then, but late.
	Earlier bool `json:"earlier,omitempty"`
	// OfParent says that it held up a block that they were waiting for.
	OfParent bool `json:"of_parent,omitempty"`
	// Mattered is false if the blocks would have come too late this way even over ordinary
	// links, and something else explains why they had not come.
	Mattered bool `json:"mattered"`
}

// Links stands for the link from each of From to each of To.
type Links struct {
	From []string `json:"from"`
	To   []string `json:"to"`
}

// Cause says what held a block up.
type Cause string

// The causes.
const (
	Partition Cause = "partition"
	Cut       Cause = "cut"
	// Delay, Throttle and Loss are conditions that a step or the adversary made worse.
	Delay    Cause = "delay"
	Throttle Cause = "throttle"
	Loss     Cause = "loss"
	// Down and Paused are the state of a host at either end of a link.
	Down   Cause = "down"
	Paused Cause = "paused"
	// Wiped says that every host that had the block has lost its store since.
	Wiped Cause = "wiped"
	// Withheld says that a host of the adversary had the block and did not send it.
	Withheld Cause = "withheld"
	// Parent and Scheduler say that the block had reached a host, and waited there.
	Parent    Cause = "parent"
	Scheduler Cause = "scheduler"
	// Dropped says that a host had received it and not kept it.
	Dropped Cause = "dropped"
	// Behind says that it reached the node at that very moment, behind the deciding block.
	Behind Cause = "behind"
	// CatchUp says that a host had fetched the block in a batch. It does not forward such
	// blocks, so its neighbours have to fetch them too.
	CatchUp Cause = "catch_up"
	// Disconnected says that the hosts had no connection, with no fault in force.
	Disconnected Cause = "disconnected"
	// InFlight says that the delay with which the scenario began the link had not yet passed.
	InFlight Cause = "in_flight"
	// Unrecorded says that the block's way leads through a host whose recording is missing.
	Unrecorded Cause = "unrecorded"
	// Unknown says that the block was overdue, and that the records show no reason.
	Unknown Cause = "unknown"
)

// fault reports whether the cause is something that was done to the network, as opposed
// to the protocol's ordinary working.
func (c Cause) fault() bool {
	return slices.Contains([]Cause{Partition, Cut, Delay, Throttle, Loss, Down, Paused, Wiped, Withheld}, c)
}
