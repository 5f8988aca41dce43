package check

import (
	"fmt"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/record"
)

// Losses warns of confirmed transactions that no running node has confirmed any more.
// Neither safety nor liveness forbids that, but a user who was told of them has lost them.
// The count of those that wipes erased is the Lost of the record's Counts.
func Losses(r *record.Record, erased int) (warnings []string) {
	wiped, stopped, stranded := record.NewSet(r.Honest), record.NewSet(r.Honest), 0
	lost, named := r.Lost(), 0
	for tx := range r.Transactions {
		switch {
		case !tx.Accepted || lost[tx]:
		case tx.Erased():
			named++
			wiped.AddAll(tx.Ever)
		case tx.Confirmed.Len() > 0 && running(r, tx.Confirmed) == 0 && r.Running.Len() > 0:
			stranded++
			stopped.AddAll(tx.Confirmed)
		}
	}
	if erased > 0 {
		for node, n := range r.Nodes {
			if erased > named && n.Wipes > 0 { // the record has forgotten who confirmed the others
				wiped.Add(node)
			}
		}
		warnings = append(warnings, fmt.Sprintf(
			"confirmed transactions were lost: %d had been confirmed only by %s before a wipe, and no node has confirmed them since", erased, list(r, wiped)))
	}
	if stranded > 0 {
		warnings = append(warnings, fmt.Sprintf(
			"confirmed transactions are out of reach: %d were confirmed by %s, but by no node that was running at the end", stranded, list(r, stopped)))
	}
	return warnings
}
