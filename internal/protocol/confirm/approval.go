package confirm

import (
	"math/big"

	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Approval is the paper's rule: a transaction is confirmed the first time that its
// Approval Weight reaches the threshold.
type Approval struct{}

// Name implements Rule.
func (Approval) Name() string { return network.Approval }

// NewDecider implements Rule.
func (Approval) NewDecider(net *network.Network) Decider { return approvalDecider{net.Quorum} }

// Required implements Rule. It does not use Threshold.Of, because the nodes do.
func (Approval) Required(p Params, _ uint64) uint64 {
	exact := ratio(p.Threshold.Numerator, p.Threshold.Denominator)
	exact.Mul(exact, ratio(p.TotalWeight, 1))
	weight := new(big.Int).Quo(exact.Num(), exact.Denom()).Uint64()
	if !exact.IsInt() {
		weight++
	}
	return weight
}

// Tolerates implements Rule with the paper's bound on the adversary's share:
// q < min(1 - θ, θ - 1/2). The paper's theorem also needs SRRS and timely messages.
// Without those, honest nodes alone can confirm both sides of a conflict.
func (Approval) Tolerates(p Params, adversary uint64) bool {
	q, theta := ratio(adversary, p.TotalWeight), ratio(p.Threshold.Numerator, p.Threshold.Denominator)
	return q.Cmp(new(big.Rat).Sub(ratio(1, 1), theta)) < 0 && q.Cmp(new(big.Rat).Sub(theta, ratio(1, 2))) < 0
}

func ratio(a, b uint64) *big.Rat {
	return new(big.Rat).SetFrac(new(big.Int).SetUint64(a), new(big.Int).SetUint64(b))
}

type approvalDecider struct{ quorum uint64 }

func (d approvalDecider) MinWeight() uint64 { return d.quorum }

func (approvalDecider) Observe(*tangle.Block) {}

func (d approvalDecider) Confirms(votes Votes, tx *ledger.Entry) bool {
	return votes.ApprovalWeight(tx) >= d.quorum
}
