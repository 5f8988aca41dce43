package attacker

import (
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Vote is a timeline's order to some of the adversary's nodes.
type Vote struct {
	For *ledger.Transaction
	// By has the voters, and To the honest nodes that are sent their blocks.
	By, To []int
	// Equivocate reuses each voter's last sequence number, if it has one.
	Equivocate bool
}

// Vote signs a block for each voter. The block carries the transaction and references
// only the genesis, so it is solid at any node and votes for nothing else.
func (h *Host) Vote(now clock.Time, v Vote) Acts {
	p, seqs := h.plan, h.signer.seqs
	acts := Acts{Orders: make([]engine.Order, len(h.conducts))}
	for _, voter := range v.By {
		if !v.Equivocate || seqs[voter] == 0 {
			seqs[voter]++
		}
		content := tangle.Content{Issuer: voter, Seq: seqs[voter], IssuedAt: now, BlockRefs: []digest.ID{p.Network.GenesisBlock}, Transaction: v.For}
		acts.Orders[voter-p.Honest].Injections = []engine.Injection{{Block: tangle.Sign(p.Network.ID, p.Hosts[voter].Key, content), Peers: v.To}}
	}
	return acts
}
