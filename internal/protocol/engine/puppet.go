package engine

import (
	"errors"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Conduct is how a puppet treats its neighbours. An honest node does both.
type Conduct struct {
	// Relay forwards other nodes' blocks.
	Relay bool `json:"relay"`
	// Answer serves requests and catch-ups.
	Answer bool `json:"answer"`
}

// SetConduct changes a puppet's conduct. Other nodes ignore it.
func (e *Engine) SetConduct(c Conduct) {
	if e.config.Puppet {
		e.conduct = c
	}
}

// Inject has a puppet send a block to exactly the given neighbours, whatever its
// write allowance, and book it if it can. The block may have been sent before.
func (e *Engine) Inject(now clock.Time, b *tangle.Block, peers []int) error {
	e.begin(now)
	if !e.config.Puppet {
		return errors.New("only a puppet takes blocks to send; start the node as one")
	}
	if err := b.Verify(e.network); err != nil {
		return err
	}
	if e.fresh(b) {
		if b.Issuer == e.self {
			e.announce(b)
		}
		e.solidify(arrival{block: b, peer: NoPeer, quiet: true, urgent: true})
	}
	m := &message.Message{Kind: message.Gossip, Blocks: []*tangle.Block{b}}
	for _, peer := range peers {
		e.send(peer, m)
	}
	return nil
}
