// Package topology builds the undirected graphs that testnets gossip over.
// Nodes are numbered from zero. Every function is pure, and returns each edge
// once, lower node first, in ascending order.
package topology

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// Edge joins two nodes.
type Edge = [2]int

// Edges puts a list of edges in canonical form, without loops or repeats.
func Edges(list []Edge) []Edge {
	out := make([]Edge, 0, len(list))
	for _, e := range list {
		if e[0] != e[1] {
			out = append(out, ordered(e[0], e[1]))
		}
	}
	slices.SortFunc(out, compare)
	return slices.Compact(out)
}

// Has reports whether canonical edges join a and b.
func Has(edges []Edge, a, b int) bool {
	_, found := slices.BinarySearchFunc(edges, ordered(a, b), compare)
	return found
}

func ordered(a, b int) Edge { return Edge{min(a, b), max(a, b)} }

func compare(a, b Edge) int { return cmp.Or(a[0]-b[0], a[1]-b[1]) }

// Complete joins every pair of n nodes.
func Complete(n int) []Edge {
	out := make([]Edge, 0, n*(n-1)/2)
	for a := range n {
		for b := a + 1; b < n; b++ {
			out = append(out, Edge{a, b})
		}
	}
	return out
}

// Line joins each node to the next.
func Line(n int) []Edge {
	var out []Edge
	for b := 1; b < n; b++ {
		out = append(out, Edge{b - 1, b})
	}
	return out
}

// Ring is a line whose ends are joined.
func Ring(n int) []Edge {
	if n < 3 {
		return Line(n)
	}
	return Edges(append(Line(n), Edge{0, n - 1}))
}

// Star joins node 0 to every other.
func Star(n int) []Edge {
	var out []Edge
	for b := 1; b < n; b++ {
		out = append(out, Edge{0, b})
	}
	return out
}

// stream keeps the graph's random numbers apart from other uses of the seed.
const stream = 0x746f706f6c6f6779

// WattsStrogatz returns a connected small-world graph of n*degree/2 edges,
// rounded down. It starts from a ring on which each node is joined to its
// degree/2 nearest nodes on either side and, for an odd degree, to the node
// opposite. The far end of each edge then moves to a random node with
// probability rewire. A disconnected result is drawn again. A degree below 2
// counts as 2, and one of n-1 or more gives the complete graph.
func WattsStrogatz(n, degree int, rewire float64, seed uint64) []Edge {
	degree = max(degree, 2)
	if degree >= n-1 {
		return Complete(n)
	}
	rng := rand.New(rand.NewPCG(seed, stream))
	joined := make([]bool, n*n)
	// The worst case, degree 2 fully rewired, is connected about once in
	// sqrt(n)/3 draws.
	for {
		edges := lattice(n, degree)
		rewireEdges(edges, n, rewire, rng, joined)
		if len(Components(n, edges)) == 1 {
			return Edges(edges)
		}
	}
}

func lattice(n, degree int) []Edge {
	edges := make([]Edge, 0, n*degree/2)
	for step := 1; step <= degree/2; step++ {
		for a := range n {
			edges = append(edges, Edge{a, (a + step) % n})
		}
	}
	if degree%2 == 1 {
		for a := range n / 2 {
			edges = append(edges, Edge{a, a + n/2})
		}
	}
	return edges
}

// rewireEdges uses joined as an n by n adjacency matrix, and leaves it clear.
func rewireEdges(edges []Edge, n int, p float64, rng *rand.Rand, joined []bool) {
	degrees := make([]int, n)
	mark := func(e Edge, change int) {
		joined[e[0]*n+e[1]], joined[e[1]*n+e[0]] = change > 0, change > 0
		degrees[e[0]] += change
		degrees[e[1]] += change
	}
	for _, e := range edges {
		mark(e, 1)
	}
	for i, e := range edges {
		a := e[0]
		if rng.Float64() >= p || degrees[a] == n-1 {
			continue
		}
		b := rng.IntN(n)
		for b == a || joined[a*n+b] {
			b = rng.IntN(n)
		}
		mark(e, -1)
		edges[i] = Edge{a, b}
		mark(edges[i], 1)
	}
	for _, e := range edges {
		mark(e, -1)
	}
}

// Components returns the sets of nodes that can reach each other, each in
// ascending order, and ordered by their first node. Edges may be in any form.
func Components(n int, edges []Edge) [][]int {
	parent := make([]int, n)
	for i := range parent {
		parent[i] = i
	}
	root := func(i int) int {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	for _, e := range edges {
		a, b := root(e[0]), root(e[1])
		parent[max(a, b)] = min(a, b)
	}
	var out [][]int
	place := make([]int, n)
	for i := range n {
		r := root(i)
		if r == i {
			place[i] = len(out)
			out = append(out, nil)
		}
		out[place[r]] = append(out[place[r]], i)
	}
	return out
}
