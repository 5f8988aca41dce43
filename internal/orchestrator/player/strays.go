package player

import (
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/orchestrator/plan"
	"github.com/tanglenet/tanglenet/internal/orchestrator/topology"
)

// strayNotes names the honest nodes that a partition cuts off from the largest piece of
// their own group. On a sparse graph that makes more sides than were asked for.
func strayNotes(p *plan.Plan, groups [][]string, names []string) []string {
	cuts := p.Scenario.Cuts(groups)
	var edges []topology.Edge
	for _, l := range p.Links {
		// An adversary need not relay anything.
		if max(l.From, l.To) < p.Honest && !cuts(l.From, l.To) {
			edges = append(edges, topology.Edge{l.From, l.To})
		}
	}
	pieces := topology.Components(p.Honest, edges)
	slices.SortStableFunc(pieces, func(a, b []int) int { return len(b) - len(a) })
	var strays []string
	var before []int
	for _, piece := range pieces {
		for _, node := range piece {
			if slices.ContainsFunc(before, func(other int) bool { return !cuts(node, other) }) {
				strays = append(strays, names[node])
			}
		}
		before = append(before, piece...)
	}
	if strays == nil {
		return nil
	}
	return []string{"the graph leaves " + strings.Join(strays, ", ") + " with no path to the rest of the group"}
}
