package attacker

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// Vote is a timeline's order to some of the adversary's nodes.
type Vote struct {
	For *ledger.Transaction
	// By has the voters, and To the honest nodes that are sent their blocks.
	By, To []int
	// Equivocate reuses each voter's last sequence number, if it has one.
	Equivocate bool
	// Back and Lock, unless empty, add those statements on the transaction.
	Back, Lock scenario.Rounds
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
		content.Statements = slices.Concat(h.state(now, tangle.Back, v.For, v.Back), h.state(now, tangle.Lock, v.For, v.Lock))
		acts.Orders[voter-p.Honest].Injections = []engine.Injection{{Block: tangle.Sign(p.Network.ID, p.Hosts[voter].Key, content), Peers: v.To}}
	}
	return acts
}

// state returns a statement for each of the rounds. They fill at most half of a block.
func (h *Host) state(now clock.Time, kind tangle.StatementKind, tx *ledger.Transaction, rounds scenario.Rounds) (statements []tangle.Statement) {
	if rounds == "" {
		return nil
	}
	epoch := uint64(h.plan.Protocol.Epoch)
	start, present := uint64(h.Origin)/epoch, uint64(now)/epoch
	add := func(round uint64) {
		if round <= start {
			round = 0
		}
		statements = append(statements, tangle.Statement{Kind: kind, Round: round, Transaction: tx.ID()})
	}
	switch rounds {
	case scenario.FirstRound:
		add(0)
	case scenario.PreviousRound:
		add(max(present, 1) - 1)
	case scenario.PresentRound:
		add(present)
	case scenario.AllRounds:
		add(0)
		for round := present; round > start && len(statements) < tangle.MaxStatements/2; round-- {
			add(round)
		}
	}
	return statements
}
