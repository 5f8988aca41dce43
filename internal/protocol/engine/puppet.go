package engine

import (
	"errors"

	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/solidify"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Order is an adversary's instruction to a puppet. The Policy is set first, unless
// it is nil, and then the Injections are sent.
type Order struct {
	Policy     *Policy     `json:"conduct,omitempty"`
	Injections []Injection `json:"injections,omitempty"`
}

// Policy says which parts of gossip a puppet takes part in. An honest node does both.
type Policy struct {
	// Relay forwards other nodes' blocks.
	Relay bool `json:"relay"`
	// Answer serves requests for blocks and for catching up.
	Answer bool `json:"answer"`
}

// Injection is a block, and the neighbours to send it to.
type Injection struct {
	Block *tangle.Block `json:"block"`
	Peers []int         `json:"peers"`
}

// applyOrder stops at the first injection that fails. A node that is not a puppet
// ignores the policy and refuses injections.
func (e *Engine) applyOrder(o *Order) error {
	if o.Policy != nil && e.config.Puppet {
		e.policy = *o.Policy
	}
	for _, in := range o.Injections {
		if err := e.inject(in.Block, in.Peers); err != nil {
			return err
		}
	}
	return nil
}

// inject sends a block to exactly the given neighbours, ignoring the rate limit,
// and books it if it is new. The block may have been sent before.
func (e *Engine) inject(b *tangle.Block, peers []int) error {
	if b == nil {
		return errors.New("an injection has no block")
	}
	if !e.config.Puppet {
		return errors.New("only a puppet takes blocks to send; start the node as one")
	}
	if err := tangle.Verify(e.network, b); err != nil {
		return err
	}
	if e.fresh(b) {
		if b.Issuer == e.self {
			e.announce(b)
		}
		e.solidify(solidify.Arrival{Block: b, Peer: NoPeer, NoRelay: true, Urgent: true})
	}
	m := &message.Message{Kind: message.Gossip, Blocks: []*tangle.Block{b}}
	for _, peer := range peers {
		e.send(peer, m)
	}
	return nil
}
