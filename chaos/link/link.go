// Package link describes the conditions on directed links between the hosts of
// a testnet. Its subpackages impose them on real traffic.
package link

import "time"

// Link is one direction between two hosts, named by their index in the testnet.
type Link struct {
	From int `json:"from"`
	To   int `json:"to"`
}

// Condition is what traffic meets on a link. The zero value is a perfect link.
type Condition struct {
	Delay time.Duration `json:"delay,omitempty"`
	// Jitter spreads the delay uniformly over [Delay-Jitter, Delay+Jitter],
	// never below zero. Packets stay in order.
	Jitter time.Duration `json:"jitter,omitempty"`
	// Loss is the probability, from 0 to 1, that a packet is dropped.
	Loss float64 `json:"loss,omitempty"`
	// Bandwidth is in bits per second; zero is unlimited.
	Bandwidth int64 `json:"bandwidth,omitempty"`
	// Cut drops every packet silently.
	Cut bool `json:"cut,omitempty"`
}

// Change gives one link a new condition, whole.
type Change struct {
	Link
	Condition
}

// Shaper imposes conditions on real traffic.
type Shaper interface {
	// Name is what a run's result calls the shaper: netem, nfqueue or relay.
	Name() string
	// Apply makes all the changes or none, and leaves other links alone.
	Apply(changes []Change) error
	Close() error
}
