package confirm

import (
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// Margin is GoShimmer's rule: a spend must lead each known rival by the threshold. That
// narrows the race of the paper's rule, but a node that has not seen the rival's votes
// still confirms. So it tolerates no more than the paper's.
type Margin struct{ Approval }

// Name implements Rule.
func (Margin) Name() string { return "margin" }

// NewDecider implements Rule.
func (Margin) NewDecider(net *network.Network) Decider {
	return marginDecider{approvalDecider{net.Quorum}}
}

// Required implements Rule.
func (m Margin) Required(p Params, rival uint64) uint64 { return m.Approval.Required(p, 0) + rival }

type marginDecider struct{ approvalDecider }

func (d marginDecider) Confirms(votes Votes, tx *ledger.Entry) bool {
	return votes.ApprovalWeight(tx) >= d.quorum+votes.RivalWeight(tx)
}
