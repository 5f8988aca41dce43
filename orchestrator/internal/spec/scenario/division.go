package scenario

import (
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/topology"
)

// division is what a partition makes of the honest nodes' graph. An adversary
// need not relay anything, so it joins nobody.
type division struct {
	// sides holds the honest nodes of each group, and last those in none.
	sides [][]int
	// piece numbers the sets of nodes that can reach each other, the largest first.
	piece []int
	// cutsLink says that an edge is cut, and onlyHonest that the partition concerns no other host.
	cutsLink, onlyHonest bool
}

func (s *Scenario) divide(groups [][]string, edges [][2]int) division {
	n, cuts := s.Nodes.Count, s.Cuts(groups)
	kept := slices.DeleteFunc(slices.Clone(edges), func(e [2]int) bool { return cuts(e[0], e[1]) })
	d := division{piece: make([]int, n), cutsLink: len(kept) < len(edges), onlyHonest: s.Adversary == nil}
	pieces := topology.Components(n, kept)
	slices.SortStableFunc(pieces, func(a, b []int) int { return len(b) - len(a) })
	for p, nodes := range pieces {
		for _, node := range nodes {
			d.piece[node] = p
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

// apart returns the nodes of a side that have no path to the given one.
func (d division) apart(side []int, from int) []int {
	return slices.DeleteFunc(slices.Clone(side), func(node int) bool { return d.piece[node] == d.piece[from] })
}

// Strays returns the honest nodes that a partition cuts off from the largest piece of
// their own group. On a sparse graph that makes more sides than were asked for.
func (s *Scenario) Strays(groups [][]string) (strays []int) {
	d := s.divide(groups, s.Edges())
	byPiece := func(a, b int) int { return d.piece[a] - d.piece[b] }
	for _, side := range d.sides {
		if len(side) > 0 {
			strays = append(strays, d.apart(side, slices.MinFunc(side, byPiece))...)
		}
	}
	slices.Sort(strays)
	slices.SortStableFunc(strays, byPiece)
	return slices.Compact(strays)
}
