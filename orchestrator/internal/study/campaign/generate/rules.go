package generate

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign/promise"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign/scale"
)

// drawRule draws a seed's confirmation rule. It has a random stream of its own, so a seed
// gives the same scenario whether it draws a rule or is given that rule.
func drawRule(seed uint64) string {
	switch x := rand.New(rand.NewPCG(seed, 2)).Float64(); {
	case x < 0.4:
		return network.Approval
	case x < 0.55:
		return confirm.Margin{}.Name()
	}
	return network.Certified
}

func (g *generator) certified() bool { return g.rule == network.Certified }

// strongAdversary draws an adversary for the certified rule. Its weight is a part of the
// most that leaves a quorum of honest nodes, and now and then of all that safety tolerates.
func (g *generator) strongAdversary() *scenario.Adversary {
	// An attack makes each block dearer, so few scenarios with a large gap can afford one.
	if !g.chance(0.7) || g.wants(scale.LargeGap) && g.chance(0.7) {
		return nil
	}
	t := g.s.Protocol.Threshold
	bound := 2*t.Num - t.Den
	if g.chance(0.85) {
		bound = min(bound, t.Den-t.Num)
	}
	weight := big.NewRat(int64(bound*pick[uint64](g, 30, 60, 90, 90, 99, 99)/t.Den), 100)
	a := &scenario.Adversary{
		Strategy: pick(g, scenario.Twins, scenario.Twins, scenario.Twins, scenario.Twins, scenario.Twins, "safety-split", "bait-and-switch",
			"metastability-1", "metastability-2", "equivocate", "bouncing", pick(g, "silent", "lazy-tips", "spam")),
		Weight: scenario.Fraction{Num: weight.Num().Uint64(), Den: weight.Denom().Uint64()},
		Nodes:  pick(g, 1, 1, 2, 3),
	}
	switch a.Strategy {
	case scenario.Twins:
		a.Copies = pick(g, 0, 0, 3)
	case "bouncing":
		// A lead of 0 leaves the timing to the adversary.
		a.Options = map[string]string{"lead": pick(g, 0, g.between(0, 250*time.Millisecond)).String()}
	case "safety-split":
		// It waits in vain for a confirmation, so its usual patience would only cost time.
		a.Options = map[string]string{"patience": g.between(time.Second, 8*time.Second).String()}
	}
	return a
}

// withTwins deals the hosts of each of the adversary's keys out to the groups of a
// partition, so that the key speaks on several sides.
func (g *generator) withTwins(groups [][]string) [][]string {
	if s := g.s; s.HasTwins() {
		first := g.IntN(len(groups))
		for i, name := range s.Hosts()[s.Nodes.Count:s.NodeHosts()] {
			side := (first + i/s.Adversary.Nodes) % len(groups)
			groups[side] = append(slices.Clip(groups[side]), name)
		}
	}
	return groups
}

// fitEpoch usually makes the epoch long enough for the links that the timeline leaves.
func (g *generator) fitEpoch() {
	if least, ok := promise.Epoch(g.s); ok && least < time.Hour && g.chance(0.95) {
		g.s.Protocol.Epoch = max(g.s.Protocol.Epoch, least.Truncate(time.Second)+time.Second)
	}
}

// testMemory restarts or wipes nodes soon after a double spend, while their statements
// on it still bind them.
func (g *generator) testMemory() {
	for _, st := range slices.Clone(g.s.Timeline) {
		if len(st.DoubleSpend) == 0 {
			continue
		}
		switch at := min(st.At+g.between(0, 3*time.Second), g.s.Duration); {
		case g.chance(0.15):
			g.restart(at, at)
		case g.s.Adversary == nil && g.chance(0.15):
			// Beside an adversary, a wipe would seldom leave the faulty weight within the bound.
			g.wipe(at, min(at+time.Second, g.s.Duration))
		}
	}
}

// reshuffle makes double spends and then partitions the network anew every so often, as
// the Twins method does in each round. Nodes so learn of certificates and locks late, and
// some restart in between.
func (g *generator) reshuffle() {
	s := g.s
	at := g.between(0, s.Duration/4)
	// A partition matters only if it lasts for some exchanges of statements.
	exchange := max(s.Links.Delay+s.Links.Jitter+time.Duration(float64(s.Nodes.Count)/s.Protocol.Rate*float64(time.Second)), g.size.pace)
	longest := max(pick(g, 3*exchange, 8*exchange, s.Protocol.Epoch), exchange)
	for range 8 + g.IntN(32) {
		groups := g.groups()
		if g.chance(0.7) {
			names := g.some(s.Names(), s.Nodes.Count)
			half := (len(names) + g.IntN(2)) / 2
			groups = [][]string{names[:half:half], names[half:]}
		}
		g.add(at, scenario.Step{Partition: g.withTwins(slices.Clone(groups))})
		for range pick(g, 0, 1, 2) {
			g.add(at, scenario.Step{DoubleSpend: []string{pick(g, groups[0]...), pick(g, groups[1]...)}})
		}
		if at = min(at+g.between(exchange, longest), s.Duration); at == s.Duration {
			break
		}
		if g.chance(0.3) {
			g.restart(at, at)
		}
	}
	g.heal(at)
}
