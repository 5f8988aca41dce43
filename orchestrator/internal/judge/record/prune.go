package record

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

// keepFor is how long a transaction stays in the record after its Commitment.
const keepFor = 2 * time.Minute

// prune forgets a few of the load's oldest transactions, to bound the memory of a long
// run. A transaction may go once it has no rival, all its outputs are spent, and every
// node has confirmed it. With more than KeepTransactions queued, it is enough that the
// running nodes have. It then joins the other nodes' Forgotten, which liveness checks.
func (r *Record) prune(now clock.Time) {
	for range 4 {
		room := len(r.prunable) <= r.KeepTransactions
		if room && (len(r.prunable) == 0 || now.Sub(r.prunable[0].Commitment.At) < keepFor) {
			return
		}
		tx := r.prunable[0]
		r.prunable[0], r.prunable = nil, r.prunable[1:]
		if tx.unspent > 0 || !tx.sinceFixed || !tx.InTime.Covers(r.Running) || room && tx.InTime.Len() < r.Honest || r.Contested(tx) {
			r.prunable = append(r.prunable, tx)
			continue
		}
		if r.onForget != nil {
			r.onForget(tx)
		}
		for node := range r.Nodes {
			if !tx.Confirmed.Has(node) {
				r.Nodes[node].Forgotten.Add(tx.ID)
			}
		}
		for _, in := range tx.Inputs {
			delete(r.spends, in)
		}
		r.forgotten.Add(tx.ID)
		r.drop(tx)
	}
}

func (r *Record) drop(tx *Transaction) {
	tx.forgotten = true
	delete(r.byID, tx.ID)
	if len(r.all) > 2*len(r.byID) {
		r.all = slices.DeleteFunc(r.all, func(tx *Transaction) bool { return tx.forgotten })
	}
}

// ForgottenCount counts the confirmed transactions that the record has forgotten.
func (r *Record) ForgottenCount() int { return r.forgotten.Count }
