package check

import (
	"fmt"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/record"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// Ledgers finds the running nodes that lack a transaction which another has
// confirmed. Use it on a run that is safe and live, and whose network has had no fault
// since calm. It then covers what liveness does not require, such as an adversary's
// transactions. One of those may be half confirmed when the run ends, so a node is only
// blamed if it has confirmed a block that was issued at least margin later.
func Ledgers(r *record.Record, calm clock.Time, margin time.Duration) (problems []result.Problem) {
	blamed := record.NewSet(r.Honest)
	for tx := range r.Transactions {
		// An entry without inputs is a forgotten transaction, which liveness covers.
		if tx.Inputs == nil || tx.Commitment == nil || tx.Confirmed.Covers(r.Running) {
			continue
		}
		witness := -1
		for node := range tx.InTime.All {
			if r.Running.Has(node) {
				witness = node
				break
			}
		}
		if witness < 0 {
			continue
		}
		due := max(calm, tx.Last()).Add(margin)
		for node := range r.Running.All {
			if !tx.Confirmed.Has(node) && r.Nodes[node].Reached > due && blamed.Add(node) {
				problems = append(problems, result.Problem{Kind: result.LedgersDiffer, Node: r.Name(node), Message: fmt.Sprintf(
					"the ledgers of %s and %s differ: only the latter has confirmed %s, by %.2f s, although the former has confirmed blocks of %.2f s",
					r.Name(node), r.Name(witness), tx.ID.Short(), r.Seconds(tx.Last()), r.Seconds(r.Nodes[node].Reached))})
			}
		}
	}
	return problems
}
