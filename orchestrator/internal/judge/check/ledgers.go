package check

import (
	"fmt"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// Ledgers finds the running nodes that lack a transaction which another has
// confirmed. It is for a run that is safe and live, on a network that has been
// whole since calm; what is left is then what liveness does not owe, such as an
// adversary's transactions. Those can be in mid-confirmation at any moment, so a
// node is only blamed once it has confirmed a block issued a margin later.
func Ledgers(c *collect.Collector, calm clock.Time, margin time.Duration) (problems []result.Problem) {
	blamed := collect.NewSet(c.Honest)
	for tx := range c.Transactions {
		// A record without inputs is a forgotten transaction, which liveness covers.
		if tx.Inputs == nil || tx.Commitment == nil || tx.Confirmed.Covers(c.Running) {
			continue
		}
		witness := -1
		for node := range tx.InTime.All {
			if c.Running.Has(node) {
				witness = node
				break
			}
		}
		if witness < 0 {
			continue
		}
		due := max(calm, tx.Last()).Add(margin)
		for node := range c.Running.All {
			if !tx.Confirmed.Has(node) && c.Nodes[node].Reached > due && blamed.Add(node) {
				problems = append(problems, result.Problem{Kind: result.LedgersDiffer, Node: c.Name(node), Message: fmt.Sprintf(
					"the ledgers of %s and %s differ: only the latter has confirmed %s, by %.2f s, although the former has confirmed blocks of %.2f s",
					c.Name(node), c.Name(witness), tx.ID.Short(), c.Seconds(tx.Last()), c.Seconds(c.Nodes[node].Reached))})
			}
		}
	}
	return problems
}
