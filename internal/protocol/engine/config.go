package engine

import (
	"errors"
	"fmt"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tips"
)

// Issuance is the rule by which a node times its votes.
type Issuance string

// The issuance rules.
const (
	// Poisson is the paper's: independent blocks at the rate times the weight.
	Poisson Issuance = "poisson"
	// Periodic has every weighted node issue on one aligned beat.
	Periodic Issuance = "periodic"
	// Eager votes as soon as there is something new to vote on, on top of Poisson.
	Eager Issuance = "eager"
)

// TieBreak chooses between conflicts of equal Approval Weight.
type TieBreak string

// The tie-breaking rules.
const (
	// TieHash prefers the smallest ID.
	TieHash TieBreak = "hash"
	// TieKeep prefers the node's present opinion.
	TieKeep TieBreak = "keep"
)

// Limits of the protocol's parameters.
const (
	MaxParents = 16
	MaxRate    = 100_000
	// MaxCapacity is beyond what any node can verify.
	MaxCapacity = 1_000_000
	MinEpoch    = time.Second
	MinHorizon  = time.Second
)

// Protocol holds the parameters that honest nodes normally share.
type Protocol struct {
	// Parents is the paper's k: how many tips a block draws.
	Parents int `json:"parents"`
	// Rate is the paper's lambda: vote blocks per second from all nodes together.
	// Blocks that carry submitted transactions come on top.
	Rate     float64  `json:"rate"`
	Issuance Issuance `json:"issuance"`
	TieBreak TieBreak `json:"tie_break"`
	// SRRS lets a common coin steer the opinion on conflicts that stay open. Epoch
	// n begins n times Epoch after the Unix epoch.
	SRRS  bool          `json:"srrs"`
	Epoch time.Duration `json:"epoch"`
	// Capacity caps the blocks per second of all nodes together.
	Capacity float64 `json:"capacity"`
	// Horizon is how long settled history stays in memory.
	Horizon time.Duration `json:"horizon"`
}

// DefaultProtocol returns the paper's parameters.
func DefaultProtocol() Protocol {
	return Protocol{
		Parents: 8, Rate: 100, Issuance: Poisson, TieBreak: TieHash,
		Epoch: 5 * time.Second, Capacity: 20_000, Horizon: 2 * time.Minute,
	}
}

// Validate checks the parameters.
func (p Protocol) Validate() error {
	switch {
	case p.Parents < 1 || p.Parents > MaxParents:
		return fmt.Errorf("parents is %d; use 1 to %d", p.Parents, MaxParents)
	case !(p.Rate >= 0 && p.Rate <= MaxRate):
		return fmt.Errorf("rate is %v; use 0 to %d blocks per second", p.Rate, MaxRate)
	case p.Issuance != Poisson && p.Issuance != Periodic && p.Issuance != Eager:
		return fmt.Errorf("issuance is %q; use poisson, periodic or eager", p.Issuance)
	case p.TieBreak != TieHash && p.TieBreak != TieKeep:
		return fmt.Errorf("tie_break is %q; use hash or keep", p.TieBreak)
	case p.Epoch < MinEpoch:
		return fmt.Errorf("epoch is %s; use at least %s", p.Epoch, MinEpoch)
	case !(p.Capacity >= 1 && p.Capacity <= MaxCapacity):
		return fmt.Errorf("capacity is %v; use 1 to %d blocks per second", p.Capacity, MaxCapacity)
	case p.Horizon < MinHorizon:
		return fmt.Errorf("horizon is %s; use at least %s", p.Horizon, MinHorizon)
	}
	return nil
}

// Config is all that an engine needs.
type Config struct {
	Network *network.Network
	// Key is the node's identity, and must belong to one of the network's nodes.
	Key      keys.Private
	Protocol Protocol
	// Confirmation decides when a transaction is confirmed. If it is nil, the network names it.
	Confirmation confirm.Rule
	// TipSelection decides which tips a new block references. It is the paper's if nil.
	TipSelection tips.Selector
	// Seed drives tip selection and issuance.
	Seed uint64
	// Archive reads back the stored Effects, including those from before a restart.
	Archive Archive
	// Puppet makes an adversary's node, which casts no votes of its own and follows orders.
	Puppet bool
	// PeerName names a peer in the status. If it is nil, peers are shown by number.
	PeerName func(peer int) string
}

// self validates the configuration and finds the node's index.
func (c Config) self() (int, error) {
	if c.Network == nil || c.Key.IsZero() || c.Archive == nil {
		return 0, errors.New("a node needs a network, a key and an archive")
	}
	if err := c.Protocol.Validate(); err != nil {
		return 0, err
	}
	public := c.Key.Public()
	for i, node := range c.Network.Nodes {
		if node.Key == public {
			return i, nil
		}
	}
	return 0, fmt.Errorf("the public key %s is not among the network's nodes; add it, or use a listed node's key", public)
}

func (c Config) rule() (confirm.Rule, error) {
	if c.Network.Confirmation == network.Certified && !c.Protocol.SRRS {
		return nil, errors.New("certified confirmation takes its rounds from the beacon; turn srrs on")
	}
	if c.Confirmation != nil {
		return c.Confirmation, nil
	}
	return confirm.Named(c.Network.Confirmation)
}
