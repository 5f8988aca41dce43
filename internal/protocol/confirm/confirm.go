// Package confirm holds the rules by which a node confirms a transaction.
//
// A Rule has two users. A node asks it when to confirm, through a Decider. The
// checks ask it what a correct node may confirm and what it guarantees. A rule
// should compute the two answers separately, so that a bug in the first is
// caught by the second.
//
// Blocks are not a rule's concern: they always confirm by Witness Weight.
package confirm

import (
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Rule is a confirmation rule. It holds no state, so nodes and checks may share it.
type Rule interface {
	// Name is the rule's name in messages.
	Name() string
	// NewDecider returns the rule's state for one node, from its start until it stops.
	NewDecider(net *network.Network) Decider
	// Required returns the least weight of votes that confirms a transaction whose
	// heaviest rival has the given weight. A node must not confirm on less, and
	// must confirm once nodes of that weight keep voting for the transaction.
	Required(p Params, rival uint64) uint64
	// Tolerates reports whether the rule's guarantees cover an adversary of this weight.
	Tolerates(p Params, adversary uint64) bool
}

// Params is what a rule's guarantees depend on.
type Params struct {
	Threshold   network.Threshold
	TotalWeight uint64
}

// ParamsOf returns a network's parameters.
func ParamsOf(net *network.Network) Params { return Params{net.Threshold, net.TotalWeight} }

// Decider applies a rule at one node. It must be deterministic.
//
// The node does the rest, whatever the rule: it confirms a transaction only after
// those that it spends from, never confirms one that has lost for good, and never
// takes a confirmation back.
type Decider interface {
	// MinWeight is the Approval Weight, at least 1, below which the node need not
	// ask Confirms. It lets the node count votes without a call for each transaction.
	MinWeight() uint64
	// Observe is called with each block that the node books, before Confirms. After a
	// restart it is called again with the blocks that have not settled.
	Observe(b *tangle.Block)
	// Confirms reports whether to confirm a transaction now. After a refusal it is
	// asked again with every block, for as long as the transaction has MinWeight.
	Confirms(votes Votes, tx *ledger.Entry) bool
}

// Votes is a node's present view of the votes on the transactions in its memory.
type Votes interface {
	// ApprovalWeight is the weight of the nodes whose current vote approves tx.
	ApprovalWeight(tx *ledger.Entry) uint64
	// RivalWeight is the highest Approval Weight among the transactions that share
	// an input with tx, or 0 if there are none.
	RivalWeight(tx *ledger.Entry) uint64
}

// OrDefault returns the rule, or the paper's if it is nil.
func OrDefault(rule Rule) Rule {
	if rule == nil {
		return Approval{}
	}
	return rule
}
