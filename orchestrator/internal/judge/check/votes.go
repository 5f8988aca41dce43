package check

import (
	"math/bits"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// auditVotes holds an honest node's confirmations against the rules of voting.
// These hold even where safety is not promised.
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
	}
}

func (in *Integrity) auditConfirmation(node int, e *event.Event) {
	net, name := in.c.Network, in.c.Name(node)
	var weight uint64
	for voter := range event.Voting(e.Voters) {
		if voter < len(net.Weights) {
			weight += net.Weights[voter]
		}
	}
	// Not by the network's Quorum, which the node uses.
	high, low := bits.Mul64(weight, net.Threshold.Denominator)
	needHigh, needLow := bits.Mul64(net.TotalWeight, net.Threshold.Numerator)
	if high < needHigh || high == needHigh && low < needLow {
		in.note(result.BelowThreshold, node, "%s confirmed %s on votes of weight %d in %d, which is less than %s",
			name, e.ID.Short(), weight, net.TotalWeight, net.Threshold)
	}
	approval := in.streams[node].approval
	if _, conflict := approval[e.ID]; !conflict {
		return
	}
	for rival := range in.c.Rivals(e.ID) {
		if weight+approval[rival] > net.TotalWeight {
			in.note(result.CountedTwice, node, "%s confirmed %s with weight %d while it gave the rival %s %d, of %d in all",
				name, e.ID.Short(), weight, rival.Short(), approval[rival], net.TotalWeight)
		}
		delete(approval, rival)
	}
	delete(approval, e.ID)
}
