package attacks

import (
	"slices"

	"github.com/tanglenet/tanglenet/chaos/adversary"
)

// searchSteps bounds the search for groups, in links looked at.
const searchSteps = 20_000_000

// groups divides the honest nodes for a split. X is the lightest group that reaches
// the threshold together with the adversary, and each group stays connected if it can.
// Finding the best division is a hard problem, so groups keeps the best of many random
// ones.
func (w *world) groups() (x, y []int) {
	g := grower{world: w, peers: w.neighbours(), need: w.Quorum - min(w.Quorum, w.weight(w.own))}
	for try := 0; try < 2000 && g.steps < searchSteps; try++ {
		g.grow()
	}
	for node, in := range g.best {
		if in {
			x = append(x, node)
		} else {
			y = append(y, node)
		}
	}
	return x, y
}

// between returns the links between a sorted group and the other honest nodes.
func (w *world) between(group []int) (links []adversary.Link) {
	inside := func(node int) bool {
		_, found := slices.BinarySearch(group, node)
		return found
	}
	for _, l := range w.Links {
		if max(l.From, l.To) < w.Honest && inside(l.From) != inside(l.To) {
			links = append(links, l)
		}
	}
	return links
}

type grower struct {
	*world
	peers [][]int
	// need is the weight that X must reach.
	need  uint64
	steps int

	best       []bool
	bestWeight uint64
	// bestWhole is true if the nodes outside best are connected.
	bestWhole bool
}

// grow adds random neighbours to one node until they weigh enough.
func (g *grower) grow() {
	in, reached := make([]bool, g.Honest), make([]bool, g.Honest)
	frontier := []int{g.rand.IntN(g.Honest)}
	reached[frontier[0]] = true
	var weight uint64
	whole := true
	for size := 0; len(frontier) > 0 && (size == 0 || weight < g.need); size++ {
		g.rand.Shuffle(len(frontier), func(i, j int) { frontier[i], frontier[j] = frontier[j], frontier[i] })
		i := slices.IndexFunc(frontier, func(node int) bool { return g.restConnected(in, node) })
		whole, i = i >= 0, max(i, 0)
		node := frontier[i]
		frontier = slices.Delete(frontier, i, i+1)
		in[node], weight = true, weight+g.Nodes[node].Weight
		for _, peer := range g.peers[node] {
			if !reached[peer] {
				reached[peer], frontier = true, append(frontier, peer)
			}
		}
	}
	// Prefer a split that can work to one that cannot, even if Y is disconnected.
	works := func(x uint64) bool { return 2*x < g.weight(g.honest)+g.weight(g.own) }
	better := weight < g.bestWeight
	if works(weight) == works(g.bestWeight) && whole != g.bestWhole {
		better = whole
	}
	if g.best == nil || better {
		g.best, g.bestWeight, g.bestWhole = in, weight, whole
	}
}

// restConnected reports whether the nodes outside a group stay connected when one more
// node joins the group. It skips the check once the search is over its budget.
func (g *grower) restConnected(in []bool, without int) bool {
	if g.steps > 10*searchSteps {
		return true
	}
	seen := slices.Clone(in)
	seen[without] = true
	first := slices.Index(seen, false)
	if first < 0 {
		return true
	}
	seen[first] = true
	g.steps += g.Honest
	for stack := []int{first}; len(stack) > 0; {
		node := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		g.steps += len(g.peers[node])
		for _, peer := range g.peers[node] {
			if !seen[peer] {
				seen[peer], stack = true, append(stack, peer)
			}
		}
	}
	return !slices.Contains(seen, false)
}
