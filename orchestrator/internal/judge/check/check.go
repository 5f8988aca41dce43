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
					At: r.Seconds(first.At), Nodes: []string{}, Round: r.RoundOf(first),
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
// that stay on different sides of a fork break it. It is not checked if there is no such
// node or no such transaction, since it would then hold of any protocol.
func Liveness(r *record.Record) result.Liveness {
	if r.Running.Len() == 0 {
		return result.Liveness{Reason: "no node was running at the end"}
	}
	l := result.Liveness{Checked: true}
	example := func(confirmed record.Set, what string) {
		if len(l.Examples) < maxExamples {
			l.Examples = append(l.Examples, missing(r, confirmed)+" did not confirm "+what)
		}
	}
	covered := func(s record.Set) bool { return s.Covers(r.Running) }
	lost, met := r.Lost(), r.ForgottenCount() > 0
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
		if covered(decided) {
			met = true
		} else if due {
			l.Undecided++
			example(decided, fmt.Sprintf("a winner of the conflict made at %.2f s", r.Seconds(out.Spends[1].Since)))
		}
	}
	for tx := range r.Transactions {
		switch {
		case covered(tx.InTime):
			met = true
		case !tx.Accepted || lost[tx]:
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
	for node, short := range r.Lacks() {
		if short > 0 && r.Running.Has(node) {
			behind = max(behind, short)
			if len(l.Examples) < maxExamples {
				l.Examples = append(l.Examples, fmt.Sprintf("%s did not catch up on %d old transactions", r.Name(node), short))
			}
		}
	}
	l.Unconfirmed += behind
	l.Holds = l.Unconfirmed == 0 && l.Undecided == 0
	if l.Holds && !met {
		return result.Liveness{Reason: "no transaction had to confirm", Exempt: l.Exempt}
	}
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
	lacking := slices.Clone(r.Running)
	for node := range have.All {
		lacking.Remove(node)
	}
	return list(r, lacking)
}

// list names the first few nodes of a set.
func list(r *record.Record, nodes record.Set) string {
	var names []string
	for node := range nodes.All {
		names = append(names, r.Name(node))
	}
	if len(names) > 4 {
		return fmt.Sprintf("%s and %d more nodes", strings.Join(names[:3], ", "), len(names)-3)
	}
	return strings.Join(names, ", ")
}
