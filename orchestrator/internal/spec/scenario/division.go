package scenario

import (
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/topology"
)

// division is the honest nodes' graph under a partition. The adversary's nodes
// are left out, because they need not relay anything.
type division struct {
	// sides holds the honest nodes of each group, and last those in none.
	sides [][]int
	// component holds each node's connected component. The largest is number 0.
	component []int
	// cutsLink is set if an edge is cut, and onlyHonest if there is no adversary and no beacon member is named.
	cutsLink, onlyHonest bool
}

func (s *Scenario) divide(groups [][]string, edges [][2]int) division {
	n, cuts := s.Nodes.Count, s.Cuts(groups)
	kept := slices.DeleteFunc(slices.Clone(edges), func(e [2]int) bool { return cuts(e[0], e[1]) })
	d := division{component: make([]int, n), cutsLink: len(kept) < len(edges), onlyHonest: s.Adversary == nil}
	components := topology.Components(n, kept)
	slices.SortStableFunc(components, func(a, b []int) int { return len(b) - len(a) })
	for p, nodes := range components {
		for _, node := range nodes {
			d.component[node] = p
		}
	}
	named := make([]bool, n)
	for _, group := range groups {
		var side []int
		for _, host := range s.Indexes(group) {
			if host < n {
				side, named[host] = append(side, host), true
			} else {
				d.onlyHonest = false
			}
		}
		d.sides = append(d.sides, side)
	}
	var rest []int
	for node := range n {
		if !named[node] {
			rest = append(rest, node)
		}
	}
	d.sides = append(d.sides, rest)
	return d
}

// unreachable returns the nodes of a side that have no path to the given one.
func (d division) unreachable(side []int, from int) []int {
	return slices.DeleteFunc(slices.Clone(side), func(node int) bool { return d.component[node] == d.component[from] })
}

// Disconnected returns the honest nodes that a partition cuts off from the largest
// component of their own group. On a sparse graph, a partition can split a group too.
func (s *Scenario) Disconnected(groups [][]string) (nodes []int) {
	d := s.divide(groups, s.Edges())
	byComponent := func(a, b int) int { return d.component[a] - d.component[b] }
	for _, side := range d.sides {
		if len(side) > 0 {
			nodes = append(nodes, d.unreachable(side, slices.MinFunc(side, byComponent))...)
		}
	}
	slices.Sort(nodes)
	slices.SortStableFunc(nodes, byComponent)
	return slices.Compact(nodes)
}
