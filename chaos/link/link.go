// Package link describes the conditions on directed links between the hosts of a
// testnet. Package shaper imposes them on real traffic.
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

// Change replaces the whole condition of one link.
type Change struct {
	Link
	Condition
}
