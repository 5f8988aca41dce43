package confirm

import (
	"math/big"

	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// Certified confirms on locks and not on votes. Package certify is the node's side of it.
type Certified struct{}

// Name implements Rule.
func (Certified) Name() string { return network.Certified }

// NewDecider implements Rule with a decider that no weight of votes satisfies.
func (Certified) NewDecider(net *network.Network) Decider {
	return approvalDecider{net.TotalWeight + 1}
}

// Required implements Rule. It is a weight of locks from one round.
func (Certified) Required(p Params, _ uint64) uint64 { return Approval{}.Required(p, 0) }

// Tolerates implements Rule. Below 2θ - 1, any two quorums share an honest node, so safety
// needs no other condition.
func (Certified) Tolerates(p Params, adversary uint64) bool {
	theta := ratio(p.Threshold.Numerator, p.Threshold.Denominator)
	bound := new(big.Rat).Sub(theta.Add(theta, theta), ratio(1, 1))
	return ratio(adversary, p.TotalWeight).Cmp(bound) < 0
}
