package why

import (
	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
)

// required returns the weight of votes that a host needed for a transaction at a moment. If
// a rival's weight changed that, it returns the rival too.
func (x *explainer) required(tx *trace.Transaction, m moment) (uint64, *Rival) {
	rule, err := confirm.Named(x.Rule)
	if err != nil || x.Rule == "" {
		return x.Quorum, nil
	}
	var heaviest *trace.Transaction
	var most uint64
	for _, id := range tx.Rivals {
		if _, weight := x.supporters(newBallot(x.Trace, x.Transaction(id)), m); weight > most {
			heaviest, most = x.Transaction(id), weight
		}
	}
	params := confirm.Params{Threshold: x.Threshold, TotalWeight: x.TotalWeight}
	required := rule.Required(params, most)
	if required == rule.Required(params, 0) {
		return required, nil
	}
	return required, &Rival{heaviest.ID, heaviest.Name, x.share(most)}
}
