package timeline

import (
	"slices"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/topology"
)

// Cuts returns a function that says whether a partition cuts the link between two
// hosts. It cuts both directions between hosts that share no group. Nodes in no
// group form one more group, and a beacon member in no group is cut from nobody.
func (n Network) Cuts(groups [][]int) func(from, to int) bool {
	member := make([][]int, n.Hosts)
	for g, group := range groups {
		for _, host := range group {
			member[host] = append(member[host], g)
		}
	}
	rest := []int{len(groups)}
	for host := range n.Nodes {
		if member[host] == nil {
			member[host] = rest
		}
	}
	return func(from, to int) bool {
		a, b := member[from], member[to]
		return a != nil && b != nil && !slices.ContainsFunc(a, func(g int) bool { return slices.Contains(b, g) })
	}
}

// Sides groups the running honest nodes that can reach each other through other
// such nodes. A link counts only if it is usable in both directions, as TCP needs.
func (s *State) Sides(usable func(link.Change) bool) [][]int {
	sides := s.components(func(c link.Change) bool { return s.Running(c.From) && usable(c) })
	return slices.DeleteFunc(sides, func(side []int) bool { return !s.Running(side[0]) })
}

// components groups the honest nodes over the links that are usable both ways.
func (s *State) components(usable func(link.Change) bool) [][]int {
	var edges []topology.Edge
	for _, c := range s.current {
		if c.From < c.To && c.To < s.network.Honest && usable(c) && usable(s.current[s.index[Reverse(c.Link)]]) {
			edges = append(edges, topology.Edge{c.From, c.To})
		}
	}
	return topology.Components(s.network.Honest, edges)
}
