package result

import (
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
)

// Beacon records how the common coin of SRRS was delivered.
type Beacon struct {
	ChainHash digest.ID `json:"chain_hash"`
	Threshold int       `json:"threshold"`
	Members   []Member  `json:"members"`
	// Tosses sums up all honest nodes over the whole run.
	Tosses
	// Epochs lists the latest of those that began during the run, oldest first.
	Epochs []Epoch `json:"epochs"`
}

// Member is one member of the beacon.
type Member struct {
	Name  string `json:"name"`
	State State  `json:"state"`
}

// Tosses counts pairs of a node and an epoch: those in which the node had the
// beacon's value in time, and those in which it fell back.
type Tosses struct {
	Coins     int `json:"coins"`
	Fallbacks int `json:"fallbacks"`
}

// Epoch is one epoch as the honest nodes saw it.
type Epoch struct {
	// Number is also the beacon's round.
	Number uint64  `json:"epoch"`
	At     float64 `json:"at_s"`
	// X is the coin, and Delay the longest that a node waited for it. They are nil
	// if no node had it.
	X     *float64 `json:"x"`
	Delay *float64 `json:"max_delay_s"`
	Tosses
}
