package check

import (
	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// auditVotes checks that an honest node confirms only what the confirmation rule allows,
// and counts no voter for two rivals. That must hold even where safety is not promised.
func (in *Integrity) auditVotes(node int, e *event.Event) {
	s := &in.streams[node]
	switch e.Kind {
	case event.Started:
		s.approval = nil
	case event.Approval:
		if s.approval == nil {
			s.approval = map[digest.ID]uint64{}
		}
		if s.approval[e.ID] = e.Weight; e.Weight == 0 {
			delete(s.approval, e.ID)
		}
	case event.TransactionConfirmed:
		if e.Voters != nil {
			in.auditConfirmation(node, e)
		}
		if in.r.Network.Confirmation == network.Certified {
			in.auditParents(node, e)
		}
	}
}

func (in *Integrity) auditConfirmation(node int, e *event.Event) {
	net, name := in.r.Network, in.r.Name(node)
	var weight uint64
	for voter := range event.Voting(e.Voters) {
		if voter < len(net.Weights) {
			weight += net.Weights[voter]
		}
	}
	approval := in.streams[node].approval
	var heaviestRival uint64
	if len(approval) > 0 {
		for rival := range in.r.Rivals(e.ID) {
			heaviestRival = max(heaviestRival, approval[rival])
		}
	}
	if required := in.required(heaviestRival); weight < required {
		in.note(result.BelowThreshold, node, "%s confirmed %s on votes of weight %d in %d, but the %s rule requires %d at the threshold %s",
			name, e.ID.Short(), weight, net.TotalWeight, in.r.Confirmation.Name(), required, net.Threshold)
	}
	// Locks are not votes, so they take nothing from a rival's Approval Weight.
	if _, conflict := approval[e.ID]; !conflict || net.Confirmation == network.Certified {
		return
	}
	for rival := range in.r.Rivals(e.ID) {
		if weight+approval[rival] > net.TotalWeight {
			in.note(result.CountedTwice, node, "%s confirmed %s with weight %d while it gave the rival %s %d, of %d in all",
				name, e.ID.Short(), weight, rival.Short(), approval[rival], net.TotalWeight)
		}
		delete(approval, rival)
	}
	delete(approval, e.ID)
}

// required asks the rule for the least weight that confirms. Nearly all transactions
// have no rival, so that answer is kept.
func (in *Integrity) required(rival uint64) uint64 {
	if rival == 0 {
		return in.requiredUnopposed
	}
	return in.r.Confirmation.Required(confirm.ParamsOf(in.r.Network), rival)
}
