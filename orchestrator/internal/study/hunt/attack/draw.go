package attack

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// Generator draws and mutates the attacks of a space. It is for one goroutine.
type Generator struct {
	*Space
	Rand *rand.Rand
	// visited is scratch space for region.
	visited []bool
}

// NewGenerator returns a generator whose choices follow from the two numbers.
func NewGenerator(s *Space, seed, stream uint64) *Generator {
	return &Generator{Space: s, Rand: rand.New(rand.NewPCG(seed, stream)), visited: make([]bool, s.Nodes)}
}

func (g *Generator) oneIn(n int) bool { return g.Rand.IntN(n) == 0 }

// logUniform draws a number whose every order of magnitude is equally likely.
func (g *Generator) logUniform(low, high float64) float64 {
	return low * math.Pow(high/low, g.Rand.Float64())
}

func (g *Generator) duration(low, high time.Duration) time.Duration {
	return min(Round(time.Duration(g.logUniform(float64(low), float64(high)))), high)
}

// Draw returns a random attack whose phases are long enough to settle. The network must
// have two nodes.
func (g *Generator) Draw() *Attack {
	a := &Attack{Weight: g.Weight, Twins: g.oneIn(4), Cuts: true, Copies: 1 + g.Rand.IntN(2)*(MaxCopies-1)}
	a.Spenders = [2]int(g.Rand.Perm(g.Nodes))
	divided := 1 + g.Rand.IntN(3)
	if g.MaxDelay == 0 && !g.Crash {
		divided = min(divided, max(g.MaxPartitions, 1))
	}
	if g.Hold > 0 {
		divided = g.Rand.IntN(3) / 2
		a.Every = g.period()
		for len(a.Turns) < maxTurns && g.oneIn(2) {
			a.Turns = append(a.Turns, g.turn())
		}
	}
	for i := range divided + 1 {
		p := Phase{Group: make([]uint8, g.Nodes+2), Pace: 1}
		centres := g.Rand.Perm(g.Nodes)[:min(2+g.Rand.IntN(2), g.Nodes)]
		if i == 0 {
			copy(centres, a.Spenders[:])
		}
		g.divide(p.Group, centres)
		for group := range centres {
			p.Shown[group], p.Stances[group] = g.shown(), fullStance
		}
		a.Phases = append(a.Phases, p)
	}
	g.Confine(a)
	return a
}

// Random returns a drawn attack after a few mutations of any kind. It can reach all that
// mutation can. Half of them begin with faults on links in place of groups.
func (g *Generator) Random() *Attack {
	a := g.Draw()
	if g.Rounds && !g.oneIn(4) {
		g.open(a)
		return a
	}
	if g.MaxDelay > 0 && g.oneIn(2) {
		a.Phases = slices.Delete(a.Phases, min(1, len(a.Phases)-1), len(a.Phases)-1)
		clear(a.Phases[0].Group)
		for range 1 + g.Rand.IntN(maxFaults) {
			g.addFault(a)
		}
		g.Confine(a)
	}
	for !g.oneIn(3) {
		a = g.Mutate(a)
	}
	return a
}

// divide grows a connected group around each centre, each at a speed of its own, until
// all nodes are taken. The twins join any group.
func (g *Generator) divide(group []uint8, centres []int) {
	clear(g.visited)
	frontiers, speeds := make([][]int, len(centres)), make([]float64, len(centres))
	for i, centre := range centres {
		frontiers[i], speeds[i] = []int{centre}, 0.1+0.9*g.Rand.Float64()
	}
	for left := g.Nodes; left > 0; {
		i := g.Rand.IntN(len(centres))
		if g.Rand.Float64() > speeds[i] {
			continue
		}
		if node, ok := g.take(&frontiers[i], nil); ok {
			group[node] = uint8(i)
			left--
		}
	}
	group[g.Nodes], group[g.Nodes+1] = uint8(g.Rand.IntN(len(centres))), uint8(g.Rand.IntN(len(centres)))
}

// take visits a random new node of a frontier, and adds those of its neighbours that may join.
func (g *Generator) take(frontier *[]int, joins func(node int) bool) (node int, ok bool) {
	for f := *frontier; len(f) > 0; *frontier = f {
		i := g.Rand.IntN(len(f))
		node, f[i] = f[i], f[len(f)-1]
		if f = f[:len(f)-1]; g.visited[node] {
			continue
		}
		g.visited[node] = true
		// A few neighbours are enough to keep growing, and a dense graph has very many.
		peers := g.Neighbours[node]
		first, added := g.Rand.IntN(len(peers)), 0
		for j := 0; j < len(peers) && (added < 8 || joins == nil); j++ {
			if peer := peers[(first+j)%len(peers)]; !g.visited[peer] && (joins == nil || joins(peer)) {
				f, added = append(f, peer), added+1
			}
		}
		*frontier = f
		return node, true
	}
	return 0, false
}

// region returns connected nodes around a start. Their number is a random share of the
// network, so that a move means as much among 100 nodes as among 10.
func (g *Generator) region(start int, joins func(node int) bool) (nodes []int) {
	size := int(g.logUniform(1, float64(g.Nodes)*2/3+1))
	if size == 1 || g.oneIn(3) {
		return []int{start}
	}
	clear(g.visited)
	for frontier := []int{start}; len(nodes) < size; {
		node, ok := g.take(&frontier, joins)
		if !ok {
			break
		}
		nodes = append(nodes, node)
	}
	return nodes
}

// anyRegion returns a region anywhere, in ascending order.
func (g *Generator) anyRegion() []int {
	return slices.Sorted(slices.Values(g.region(g.Rand.IntN(g.Nodes), func(int) bool { return true })))
}

func (g *Generator) period() time.Duration {
	return g.duration(2*scenario.MinPeriod, max(g.spread+g.voting, 4*scenario.MinPeriod))
}

// shown draws a vote to show to a group, or none.
func (g *Generator) shown() Spend {
	if g.Hold > 0 && g.oneIn(4) {
		return Fresh + Spend(g.Rand.IntN(2))
	}
	return Spend(g.Rand.IntN(int(Fresh)))
}

func (g *Generator) percent() int { return int(g.logUniform(1, 100)) }

func (g *Generator) turn() Turn {
	t := Turn{Spend: A + Spend(g.Rand.IntN(int(Trailing))), On: Cue(g.Rand.IntN(int(Lead) + 1)), Percent: g.percent()}
	if g.oneIn(2) {
		t.To = g.anyRegion()
	}
	return t
}

// fault draws a fault between a region and either another region or all other nodes.
func (g *Generator) fault() (f Fault, ok bool) {
	f.From, f.To, f.Both = g.anyRegion(), g.anyRegion(), g.oneIn(2)
	if g.oneIn(2) {
		f.To = g.all()
	}
	f.To = slices.DeleteFunc(f.To, func(node int) bool { return slices.Contains(f.From, node) })
	if g.oneIn(2) {
		f.From, f.To = f.To, f.From
	}
	if g.MaxDelay > 0 && (g.MaxPartitions == 0 || !g.oneIn(4)) {
		// Delays much longer than a phase all act alike.
		longest := min(2*(g.spread+g.voting), g.MaxDelay)
		f.Delay = g.duration(min(2*g.hop+time.Millisecond, longest), longest)
	}
	return f, len(f.From) > 0 && len(f.To) > 0
}

func (s *Space) all() []int {
	nodes := make([]int, s.Nodes)
	for i := range nodes {
		nodes[i] = i
	}
	return nodes
}
