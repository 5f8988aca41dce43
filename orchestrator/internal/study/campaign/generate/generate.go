// Package generate makes random scenarios from seeds. It draws a scenario first, and
// then works out what the protocol promises for it. So it also makes scenarios in which
// nothing is promised. Most seeds also draw some scales, which take the scenario far
// beyond the usual in one way each.
package generate

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign/promise"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign/scale"
)

// unpromisedGrace is the grace time if liveness is not promised. It is short, because
// some transactions may never confirm.
const unpromisedGrace = 10 * time.Second

type generator struct {
	*rand.Rand
	size Size
	rule string
	// scales holds those that the scenario must have.
	scales []scale.Scale
	s      *scenario.Scenario
}

const (
	// maxDraws is how many scenarios are drawn at most for one seed.
	maxDraws = 12
	// maxTries is how many tries a draw gets to fit its scales into its size.
	maxTries = 2000
)

// Scenario returns the scenario of a seed. It expects exactly what the protocol promises
// for it. Most random scenarios contain a fault under which neither safety nor liveness
// is guaranteed, so most seeds keep drawing until they get a guarantee. If rule is empty,
// the seed draws the confirmation rule too.
func Scenario(seed uint64, size Size, rule string) (s *scenario.Scenario, err error) {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0)), size: size, rule: cmp.Or(rule, drawRule(seed)), scales: drawScales(seed)}
	enough := pick(g, anything, live, live, safeAndLive, safeAndLive)
	if g.certified() {
		enough = pick(g, anything, safe, safe, live, safeAndLive, safeAndLive, safeAndLive, safeAndLive, safeAndLive, safeAndLive)
	}
	var best *scenario.Scenario
	for range maxDraws {
		if s, err = g.draw(seed); err != nil || enough(s) {
			return s, err
		}
		if best == nil || live(s) {
			best = s
		}
		if live(s) && g.wants(scale.SplitRace) && !g.certified() {
			break // a race of votes is never promised to be safe
		}
	}
	return best, nil
}

func anything(*scenario.Scenario) bool { return true }

func live(s *scenario.Scenario) bool { return s.Expect.Liveness == scenario.Holds }

// safe leaves out the scenarios that are safe only because they have no conflict.
func safe(s *scenario.Scenario) bool {
	return s.Expect.Safety == scenario.Holds && promise.Contested(s)
}

func safeAndLive(s *scenario.Scenario) bool { return live(s) && safe(s) }

// draw returns a scenario that has the seed's scales and is affordable. If they do not
// fit together, it leaves out one after another.
func (g *generator) draw(seed uint64) (*scenario.Scenario, error) {
	for tries := 1; ; tries++ {
		if fits, err := g.try(seed); fits || err != nil {
			return g.s, err
		}
		if tries%maxTries == 0 && len(g.scales) > 0 {
			g.scales = g.scales[:len(g.scales)-1]
		}
	}
}

func (g *generator) try(seed uint64) (fits bool, err error) {
	s, size, scaled := scenario.Default(), g.size, len(g.scales) > 0
	g.s, s.Name, s.Seed, s.Grace = s, fmt.Sprintf("chaos-%d", seed), seed, size.grace
	s.Duration = g.between(12*time.Second, size.duration).Round(time.Second)
	g.nodes()
	g.topology()
	g.links()
	g.protocol()
	g.adversary()
	g.beacon()
	g.scaleSettings()
	long := g.longFaults()
	if scaled && !g.affords(0) {
		return false, nil
	}
	g.timeline()
	g.place(long)
	if err := s.Prune(); err != nil {
		return false, fmt.Errorf("seed %d makes a wrong scenario: %w", seed, err)
	}
	if g.certified() {
		g.fitEpoch()
	}
	needed, _ := promise.Grace(s)
	if scaled || g.certified() {
		s.Grace = min(max(needed.Truncate(time.Second)+time.Second, size.minGrace), size.maxGrace)
	}
	// The grace time allows for very bad luck, and a run that is live uses little of it.
	used := needed / 4
	if s.Expect = promise.Of(s); !live(s) {
		s.Grace, used = unpromisedGrace, unpromisedGrace
		s.Expect = promise.Of(s)
	}
	// Blocks that never confirm keep a run going for its whole grace time, and get ever dearer.
	if live(s) && !promise.TipPoolBounded(s) && cost(s, s.Duration+s.Grace) > size.maxCost/4 {
		return false, nil
	}
	if !scaled {
		return true, nil
	}
	has := scale.Of(s)
	return g.affords(used) && !slices.ContainsFunc(g.scales, func(one scale.Scale) bool { return !slices.Contains(has, one) }), nil
}

func (g *generator) chance(p float64) bool { return g.Float64() < p }

// between draws a time in whole milliseconds.
func (g *generator) between(least, most time.Duration) time.Duration {
	return (least + time.Duration(g.Int64N(int64(max(most-least, 0))+1))).Truncate(time.Millisecond)
}

// pick draws one of the choices. Repeat a choice to make it more likely.
func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g *generator) nodes() {
	n := &g.s.Nodes
	n.Count = pick(g, 2+g.IntN(7), 4+g.IntN(5), 4+g.IntN(g.size.nodes/2-3), 3+g.IntN(g.size.nodes-2))
	switch g.IntN(4) {
	case 0:
		n.Zipf = pick(g, 0.3, 0.6, 0.9, 1.2, 2)
	case 1:
		for i := range n.Count {
			weight := pick[float64](g, 0, 1, 1, 1, 2, 2, 3, 5)
			if i == 0 {
				weight++
			}
			n.Weights = append(n.Weights, scenario.WeightOf(weight))
		}
	}
}

func (g *generator) topology() {
	t, names := &g.s.Topology, g.s.Names()
	t.Kind = pick(g, scenario.Complete, scenario.Complete, scenario.Complete, scenario.WattsStrogatz, scenario.WattsStrogatz,
		scenario.WattsStrogatz, scenario.Ring, scenario.Line, scenario.Star, scenario.Listed)
	switch t.Kind {
	case scenario.WattsStrogatz:
		t.Degree, t.Rewire = 2+g.IntN(5), pick(g, 0, 0.3, 1)
	case scenario.Listed:
		for i := 1; i < len(names); i++ {
			for _, earlier := range g.Perm(i)[:min(i, 1+g.IntN(2))] {
				t.Edges = append(t.Edges, []string{names[earlier], names[i]})
			}
		}
	}
}

func (g *generator) links() {
	l := &g.s.Links
	l.Delay = time.Duration(pick(g, 0, 2, 10, 25, 50, 50, 100, 200)) * time.Millisecond
	l.Jitter = pick(g, 0, 0, l.Delay/2, l.Delay)
	l.Loss = pick[scenario.Loss](g, 0, 0, 0, 0, 0.001, 0.02)
	l.Bandwidth = pick[scenario.Bandwidth](g, 0, 0, 0, 0, 10e6)
	if g.chance(0.1) {
		near := g.between(0, 10*time.Millisecond)
		there, back := g.between(near, 200*time.Millisecond), g.between(near, 200*time.Millisecond)
		g.s.Zones = &scenario.Zones{Names: []string{"east", "west"}, Delays: [][]time.Duration{{near, there}, {back, near}}}
	}
}

func (g *generator) protocol() {
	p := &g.s.Protocol
	if g.rule != network.Approval {
		p.Confirmation = g.rule
	}
	twoThirds := p.Threshold
	p.Threshold = pick(g, twoThirds, twoThirds, twoThirds, twoThirds, scenario.Fraction{Num: 3, Den: 5}, scenario.Fraction{Num: 3, Den: 4}, scenario.Fraction{Num: 9, Den: 10})
	p.Parents = pick(g, 1, 2, 2, 4, 4, 8, 8, 8, 8, 8, 8, 16)
	p.Rate = min(pick[float64](g, 10, 25, 50, 50, 100, 150), g.size.rate)
	p.Issuance = pick(g, scenario.Poisson, scenario.Poisson, scenario.Poisson, scenario.Poisson, scenario.Eager, scenario.Periodic)
	p.TieBreak = pick(g, scenario.TieHash, scenario.TieHash, scenario.TieHash, scenario.TieHash, scenario.TieHash, scenario.TieKeep)
	p.Horizon = time.Duration(pick(g, 2, 5, 10, 120, 120)) * time.Second
	g.s.Load.TPS = pick[float64](g, 1, 2, 5, 5, 10, 20)
	if g.chance(0.15) {
		p.Capacity = float64(int((p.Rate + g.s.Load.TPS) * pick(g, 0.8, 0.95, 1.1, 2)))
	}
}

// beacon turns SRRS on more often if there is an adversary, because little is guaranteed
// against one without it.
func (g *generator) beacon() {
	p := &g.s.Protocol
	if p.SRRS = g.certified() || g.chance(0.25) || g.s.Adversary != nil && g.chance(0.5); p.SRRS {
		p.Epoch = time.Duration(pick(g, 1, 2, 3, 5)) * time.Second
		if g.certified() && g.chance(0.6) {
			p.Epoch = time.Second // more rounds then fall within each fault
		}
		g.s.Beacon = pick(g, scenario.Beacon{Members: 1, Threshold: 1}, scenario.Beacon{Members: 3, Threshold: 2})
	}
}

func (g *generator) adversary() {
	var a *scenario.Adversary
	if g.certified() {
		a = g.strongAdversary()
	} else if g.chance(0.4) {
		a = &scenario.Adversary{
			Strategy: pick(g, "safety-split", "bait-and-switch", "metastability-1", "metastability-2", "silent", "lazy-tips", "equivocate", "spam"),
			Weight:   scenario.Fraction{Num: 1, Den: pick[uint64](g, 20, 12, 10, 10, 7, 5, 4, 3)},
			Nodes:    pick(g, 1, 1, 2, 3),
		}
	}
	g.s.Adversary = a
	if p := &g.s.Protocol; a != nil && a.Strategy == "spam" {
		// The flood is a multiple of the capacity.
		p.Capacity = min(p.Capacity, 2*(p.Rate+g.s.Load.TPS))
	}
}
