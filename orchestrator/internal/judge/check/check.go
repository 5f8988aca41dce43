// Package check judges a run: safety, liveness, and whether its event streams
// and nodes can be trusted at all. It reads only the run's record.Record.
package check

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/record"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// maxExamples bounds the failures that a liveness verdict describes.
const maxExamples = 10

// Safety finds the outputs of which honest nodes have confirmed several spends,
// or descendants of several.
func Safety(r *record.Record) result.Safety {
	violations := []result.Violation{}
	for _, out := range r.Conflicts() {
		var sides []result.Side
		for _, tx := range out.Spends {
			if first := tx.Commitment; first != nil {
				side := result.Side{
					Spend: tx.ID, Confirmed: first.Confirmed, Node: r.Name(first.Node),
					At: r.Seconds(first.At), Nodes: []string{},
				}
				for node := range event.Voting(first.Voters) {
					side.Supporters = append(side.Supporters, r.Name(node))
				}
				for node := range tx.Ever.All {
					side.Nodes = append(side.Nodes, r.Name(node))
				}
				sides = append(sides, side)
			}
		}
		if len(sides) > 1 {
			violations = append(violations, result.Violation{Output: out.ID, Sides: sides})
		}
	}
	return result.Safety{Holds: len(violations) == 0, Violations: violations}
}

// Liveness checks that every running honest node has confirmed, in time, every
// accepted transaction without a rival, and the same spend of every conflict. So nodes
// that stay on different sides of a fork break it.
func Liveness(r *record.Record) result.Liveness {
	l := result.Liveness{Checked: true}
	example := func(confirmed record.Set, what string) {
		if len(l.Examples) < maxExamples {
			l.Examples = append(l.Examples, missing(r, confirmed)+" did not confirm "+what)
		}
	}
	covered := func(s record.Set) bool { return s.Covers(r.Running) || r.Running.Len() == 0 }
	lost := r.Lost()
	var beaten map[*record.Transaction]bool
	if !r.Safe() {
		beaten = r.Beaten()
	}

	for _, out := range r.Conflicts() {
		decided, due := record.NewSet(r.Honest), false
		for _, tx := range out.Spends {
			if running(r, tx.InTime) > running(r, decided) {
				decided = tx.InTime
			}
			// If every spend has lost another conflict, none can win this one.
			due = due || owed(r, tx) && !beaten[tx] && (tx.Commitment != nil || !lost[tx])
		}
		if due && !covered(decided) {
			l.Undecided++
			example(decided, fmt.Sprintf("a winner of the conflict made at %.2f s", r.Seconds(out.Spends[1].Since)))
		}
	}
	for tx := range r.Transactions {
		switch {
		case !tx.Accepted || covered(tx.InTime) || lost[tx]:
		case !owed(r, tx):
			l.Exempt++
		case !r.Contested(tx):
			l.Unconfirmed++
			if len(l.Examples) < maxExamples {
				example(tx.InTime, fmt.Sprintf("%s, which %s took at %.2f s", tx.ID.Short(), r.Name(tx.Node), r.Seconds(tx.Since)))
			}
		}
	}
	behind := 0
	for node, seen := range replayed(r) {
		if short := r.Nodes[node].Forgotten.Count - seen.Count; short > 0 && r.Running.Has(node) {
			behind = max(behind, short)
			if len(l.Examples) < maxExamples {
				l.Examples = append(l.Examples, fmt.Sprintf("%s did not catch up on %d old transactions", r.Name(node), short))
			}
		}
	}
	l.Unconfirmed += behind
	l.Holds = l.Unconfirmed == 0 && l.Undecided == 0
	return l
}

// owed reports whether liveness requires the transaction to confirm. It does not if the
// transaction's node was wiped or went down before passing it on, or if an adversary
// keeps it to itself.
func owed(r *record.Record, tx *record.Transaction) bool {
	return tx.PassedOn || tx.Accepted && tx.Node < r.Honest && r.Running.Has(tx.Node) && !r.WipedSince(tx)
}

// running counts the running nodes in a set.
func running(r *record.Record, nodes record.Set) (n int) {
	for node := range nodes.All {
		if r.Running.Has(node) {
			n++
		}
	}
	return n
}

// missing names the running nodes that are not in a set.
func missing(r *record.Record, have record.Set) string {
	names := slices.Collect(func(yield func(string) bool) {
		for node := range r.Running.All {
			if !have.Has(node) && !yield(r.Name(node)) {
				return
			}
		}
	})
	if len(names) > 4 {
		return fmt.Sprintf("%s and %d more nodes", strings.Join(names[:3], ", "), len(names)-3)
	}
	return strings.Join(names, ", ")
}

// replayed sums up, for each node, the confirmed transactions that the record does not
// know and may have forgotten. Once a node has caught up, that sum equals its Forgotten.
func replayed(r *record.Record) []record.Tally {
	tallies := make([]record.Tally, r.Honest)
	for tx := range r.Transactions {
		if tx.Inputs == nil && !tx.Fresh {
			for node := range tx.Confirmed.All {
				tallies[node].Add(tx.ID)
			}
		}
	}
	return tallies
}
