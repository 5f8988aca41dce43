package record

import "github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"

// Counted returns the nodes that must all have confirmed something for it to count as
// confirmed. They are the running nodes or, if there are none, those that ran last.
func (r *Record) Counted() Set {
	if r.Running.Len() > 0 {
		return r.Running
	}
	return r.ranLast
}

// BeginStep says that a step of the timeline begins. The nodes that one step stops
// count as having stopped together.
func (r *Record) BeginStep() {
	if r.Running.Len() > 0 {
		copy(r.ranLast, r.Running)
	}
}

// Counts sorts the submitted transactions by what became of them.
func (r *Record) Counts() result.Transactions {
	counts, lost, counted := r.counts, r.Lost(), r.Counted()
	if counts.Confirmed = r.forgotten.Count; counts.Confirmed > 0 {
		// After a wipe or a long absence, a node may lack forgotten transactions. The
		// record knows how many, but not which.
		counts.Lost = counts.Confirmed
		for node, n := range r.Lacks() {
			if counts.Lost = min(counts.Lost, n); counted.Has(node) {
				counts.Unconfirmed = max(counts.Unconfirmed, n)
			}
		}
		counts.Confirmed -= counts.Unconfirmed
		counts.PartlyConfirmed = max(counts.Unconfirmed-counts.Lost, 0)
	}
	for tx := range r.Transactions {
		switch {
		case !tx.Accepted:
		case tx.InTime.Covers(counted):
			counts.Confirmed++
		case lost[tx]:
			counts.Rejected++
		default:
			counts.Unconfirmed++
			if tx.Erased() {
				counts.Lost++
			} else if tx.InTime.Len() > 0 {
				counts.PartlyConfirmed++
			}
		}
	}
	return counts
}

// Erased reports whether the transaction was confirmed, but only by nodes that were
// wiped afterwards and have not confirmed it again.
func (tx *Transaction) Erased() bool { return tx.Ever.Len() > 0 && tx.Confirmed.Len() == 0 }

// Replayed sums up, for each node, the confirmed transactions that the record does not
// know and may have forgotten. Once a node has caught up, that sum equals its Forgotten.
func (r *Record) Replayed() []Tally {
	tallies := make([]Tally, r.Honest)
	for tx := range r.Transactions {
		if tx.Inputs == nil && !tx.Fresh {
			for node := range tx.Confirmed.All {
				tallies[node].Add(tx.ID)
			}
		}
	}
	return tallies
}

// Lacks counts, for each node, the forgotten transactions that it has yet to confirm.
func (r *Record) Lacks() []int {
	lacks := make([]int, r.Honest)
	for node, seen := range r.Replayed() {
		lacks[node] = max(r.Nodes[node].Forgotten.Count-seen.Count, 0)
	}
	return lacks
}
