// Package check judges a run: safety, liveness, and whether its event streams
// and nodes can be trusted at all.
package check

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// maxExamples bounds the failures that a liveness verdict describes.
const maxExamples = 10

// Safety finds the outputs of which honest nodes have confirmed several spends,
// or descendants of several.
func Safety(c *collect.Collector) result.Safety {
	violations := []result.Violation{}
	for _, out := range c.Conflicts() {
		var sides []result.Side
		for _, tx := range out.Spends {
			if first := tx.Commitment; first != nil {
				side := result.Side{
					Spend: tx.ID, Confirmed: first.Confirmed, Node: c.Name(first.Node),
					At: c.Seconds(first.At), Nodes: []string{},
				}
				for node := range event.Voting(first.Voters) {
					side.Supporters = append(side.Supporters, c.Name(node))
				}
				for node := range tx.Ever.All {
					side.Nodes = append(side.Nodes, c.Name(node))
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
// accepted transaction without a rival and one spend of every conflict.
func Liveness(c *collect.Collector) result.Liveness {
	l := result.Liveness{Checked: true}
	example := func(confirmed collect.Set, what string) {
		if len(l.Examples) < maxExamples {
			l.Examples = append(l.Examples, missing(c, confirmed)+" did not confirm "+what)
		}
	}
	covered := func(s collect.Set) bool { return s.Covers(c.Running) || c.Running.Len() == 0 }
	lost := c.Lost()

	for _, out := range c.Conflicts() {
		decided, due := collect.NewSet(c.Honest), false
		for _, tx := range out.Spends {
			for node := range tx.InTime.All {
				decided.Add(node)
			}
			// When all spends lost elsewhere, none can win here.
			due = due || owed(c, tx) && (tx.Commitment != nil || !lost[tx])
		}
		if due && !covered(decided) {
			l.Undecided++
			example(decided, fmt.Sprintf("a winner of the conflict made at %.2f s", c.Seconds(out.Spends[1].Since)))
		}
	}
	for tx := range c.Transactions {
		switch {
		case !tx.Accepted || covered(tx.InTime) || lost[tx]:
		case !owed(c, tx):
			l.Exempt++
		case !c.Contested(tx):
			l.Unconfirmed++
			if len(l.Examples) < maxExamples {
				example(tx.InTime, fmt.Sprintf("%s, which %s took at %.2f s", tx.ID.Short(), c.Name(tx.Node), c.Seconds(tx.Since)))
			}
		}
	}
	behind := 0
	for node, seen := range replayed(c) {
		if short := c.Nodes[node].Forgotten.Count - seen.Count; short > 0 && c.Running.Has(node) {
			behind = max(behind, short)
			if len(l.Examples) < maxExamples {
				l.Examples = append(l.Examples, fmt.Sprintf("%s did not catch up on %d old transactions", c.Name(node), short))
			}
		}
	}
	l.Unconfirmed += behind
	l.Holds = l.Unconfirmed == 0 && l.Undecided == 0
	return l
}

// owed applies the one exemption: a transaction whose node was wiped, or is
// down, before passing it on. What an adversary keeps to itself is not owed either.
func owed(c *collect.Collector, tx *collect.Transaction) bool {
	return tx.PassedOn || tx.Accepted && tx.Node < c.Honest && c.Running.Has(tx.Node) && !c.WipedSince(tx)
}

// missing names the running nodes that are not in a set.
func missing(c *collect.Collector, have collect.Set) string {
	names := slices.Collect(func(yield func(string) bool) {
		for node := range c.Running.All {
			if !have.Has(node) && !yield(c.Name(node)) {
				return
			}
		}
	})
	if len(names) > 4 {
		return fmt.Sprintf("%s and %d more nodes", strings.Join(names[:3], ", "), len(names)-3)
	}
	return strings.Join(names, ", ")
}

// replayed sums up, for each node, what it confirmed that may be a forgotten
// transaction. A node that has caught up has replayed exactly its Forgotten.
func replayed(c *collect.Collector) []collect.Tally {
	tallies := make([]collect.Tally, c.Honest)
	for tx := range c.Transactions {
		if tx.Inputs == nil && !tx.Fresh {
			for node := range tx.Confirmed.All {
				tallies[node].Add(tx.ID)
			}
		}
	}
	return tallies
}
