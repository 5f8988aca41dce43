package generate

import (
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign/promise"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign/scale"
)

// Size bounds a scenario by what its runtime can afford.
type Size struct {
	// These bound a scenario that has no scale.
	nodes           int
	rate            float64
	duration, grace time.Duration
	// pace is how long a step that acts on a node may take.
	pace time.Duration

	// highRate and longDelay are how far those scales go.
	highRate  float64
	longDelay time.Duration
	// A scenario with scales lasts maxDuration at most, and has a grace time in this range.
	maxDuration, minGrace, maxGrace time.Duration
	// maxCost bounds its estimated cost, or maxLargeCost if it has a high rate or a large gap.
	// maxSpeed bounds its cost per second.
	maxCost, maxLargeCost, maxSpeed float64
	// congestionControl says that links are real TCP, which a lossy link slows to less than
	// a high rate needs, or to a few blocks per second if its delay is long.
	congestionControl bool
}

// The sizes. A run ends as soon as all has confirmed, so a long grace time costs little.
// One core simulates about 100,000 node-blocks per second.
var (
	Simulated = Size{
		nodes: 24, rate: 150, duration: 40 * time.Second, grace: 4 * time.Minute,
		highRate: 20_000, longDelay: 20 * time.Second,
		maxDuration: time.Hour, minGrace: time.Minute, maxGrace: 3 * time.Hour,
		maxCost: 80_000, maxLargeCost: 800_000, maxSpeed: 100_000,
	}
	Real = Size{
		nodes: 8, rate: 60, duration: 25 * time.Second, grace: 2 * time.Minute, pace: time.Second,
		highRate: 3000, longDelay: 2 * time.Second,
		maxDuration: 3 * time.Minute, minGrace: 2 * time.Minute, maxGrace: 5 * time.Minute,
		maxCost: 30_000, maxLargeCost: 800_000, maxSpeed: 4000, congestionControl: true,
	}
)

// attackBlocks is about how many blocks of an attack double the cost of each. While a
// conflict is open nothing settles, and every change of a vote walks further back.
const attackBlocks = 3000

// floodCost is how many nodes' work it takes to sign and shed a flood, which is a multiple
// of the capacity.
const floodCost = 60

// cost estimates the work of playing a scenario for some time, in node-blocks: each node's
// booking of one block counts as one.
func cost(s *scenario.Scenario, length time.Duration) float64 {
	blocks := promise.Traffic(s) * length.Seconds()
	if !promise.Passive(s) && !s.HasTwins() {
		blocks *= 1 + blocks/attackBlocks
	}
	nodes := float64(s.NodeHosts())
	if a := s.Adversary; a != nil && a.Strategy == "spam" {
		nodes += floodCost
	}
	return blocks * nodes
}

// warmUp estimates how long nodes issue blocks before the scenario begins, while they
// connect and catch up. A lost packet holds a slow link up for a round trip or more.
func warmUp(s *scenario.Scenario) time.Duration {
	l := s.Links
	if l.Loss > 0 {
		return 30 * (l.Delay + l.Jitter)
	}
	return 10 * (l.Delay + l.Jitter)
}

// affords reports whether a scenario with scales is cheap enough, if it goes on for some
// time after its duration.
func (g *generator) affords(after time.Duration) bool {
	s, most := g.s, g.size.maxCost
	if g.wants(scale.HighRate) || g.wants(scale.LargeGap) {
		most = g.size.maxLargeCost
	}
	return s.Duration <= g.size.maxDuration && cost(s, warmUp(s)+s.Duration+after) <= most && cost(s, time.Second) <= g.size.maxSpeed
}
