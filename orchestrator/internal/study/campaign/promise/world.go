package promise

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/topology"
)

// A link worse than this may keep blocks from their neighbours for longer than
// any grace time. A link needs bitsForBlock of bandwidth for each block per second.
const (
	maxLoss        = 0.05
	maxLatency     = 500 * time.Millisecond
	bitsForBlock   = 20_000
	maxClockOffset = 100 * time.Millisecond
)

// world is the timeline's state at some step, with what is needed to judge it.
type world struct {
	*timeline.State
	s       *scenario.Scenario
	weights []uint64
}

func newWorld(s *scenario.Scenario) *world {
	return &world{State: s.InitialState(slices.Concat(s.Baselines(), s.BeaconBaselines())), s: s, weights: s.NodeWeights()}
}

func (w *world) play(st scenario.Scheduled) { w.Apply(w.s.Resolve(st.Step)) }

// mayDeliver reports whether anything may ever pass over a link.
func (w *world) mayDeliver(c link.Change) bool {
	return !c.Cut || w.Flapping(c.Link) && !w.Partitioned(c.Link)
}

// reliable reports whether one direction of a link delivers every block in time.
func (w *world) reliable(c link.Change) bool {
	return !c.Cut && !w.Flapping(c.Link) && c.Loss <= maxLoss && c.Delay+c.Jitter <= maxLatency &&
		(c.Bandwidth == 0 || float64(c.Bandwidth) >= bitsForBlock*traffic(w.s))
}

// connected reports whether two hosts run and have a link that is reliable both ways.
func (w *world) connected(a, b int) bool {
	reliable := func(l link.Link) bool {
		c, exists := w.Condition(l)
		return exists && w.reliable(link.Change{Link: l, Condition: c})
	}
	return w.Running(a) && w.Running(b) && reliable(link.Link{From: a, To: b}) && reliable(link.Link{From: b, To: a})
}

// traffic bounds the blocks per second that a link carries.
func traffic(s *scenario.Scenario) float64 {
	rate := s.Protocol.Rate + s.Load.TPS
	if s.Protocol.Issuance == scenario.Eager {
		rate += s.Load.TPS * float64(s.Nodes.Count)
	}
	if a := s.Adversary; a != nil && a.Strategy == "spam" {
		return s.Protocol.Capacity
	}
	return min(rate, s.Protocol.Capacity)
}

// mayReach returns the nodes, the adversary's too, that a node's blocks may get to.
func (w *world) mayReach(node int) []int {
	var edges []topology.Edge
	for _, c := range w.Links() {
		if max(c.From, c.To) < len(w.weights) && w.mayDeliver(c) {
			edges = append(edges, topology.Edge{c.From, c.To})
		}
	}
	return groupOf(node, topology.Components(len(w.weights), edges))
}

// side returns the honest nodes that a running node reaches over reliable links.
func (w *world) side(node int) []int { return groupOf(node, w.Sides(w.reliable)) }

func groupOf(node int, groups [][]int) []int {
	return groups[slices.IndexFunc(groups, func(group []int) bool { return slices.Contains(group, node) })]
}

// propagation bounds the time that a block takes to reach all the nodes of a side.
func (w *world) propagation(nodes []int) time.Duration {
	var longest time.Duration
	for _, from := range nodes {
		reached := map[int]time.Duration{from: 0}
		for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
			for _, to := range nodes {
				if _, seen := reached[to]; !seen && w.connected(queue[0], to) {
					c, _ := w.Condition(link.Link{From: queue[0], To: to})
					reached[to], queue = reached[queue[0]]+c.Delay+c.Jitter, append(queue, to)
					longest = max(longest, reached[to])
				}
			}
		}
	}
	return longest
}

// gap is the mean time between a node's votes.
func (w *world) gap(node int) time.Duration {
	p := w.s.Protocol
	share := float64(w.weights[node]) / float64(sum(w.weights))
	seconds := 1 / (min(p.Rate, p.Capacity) * share)
	if p.Issuance == scenario.Periodic {
		seconds = max(float64(len(w.weights))/p.Rate, 1/(p.Capacity*share))
	}
	return time.Duration(min(seconds, 1e6) * float64(time.Second))
}

// weight sums the nodes whose gap between votes is at most the given one.
func (w *world) weight(nodes []int, gap time.Duration) (total uint64) {
	for _, node := range nodes {
		if w.gap(node) <= gap {
			total += w.weights[node]
		}
	}
	return total
}

func sum(weights []uint64) (total uint64) {
	for _, weight := range weights {
		total += weight
	}
	return total
}
