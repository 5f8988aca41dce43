package promise

import (
	"math"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/topology"
)

// A link worse than this may keep blocks from their neighbours for longer than
// any grace time. A link needs bitsForBlock of bandwidth for each block per second,
// which is several times the bitsInBlock that a large block has.
const (
	maxLoss        = 0.05
	bitsInBlock    = 6000
	bitsForBlock   = 20_000
	maxClockOffset = 100 * time.Millisecond
)

// A link with at most promptLatency is back in use within the time to reconnect. Liveness
// allows anyLatency, because its grace time grows with the delay.
const promptLatency, anyLatency = 500 * time.Millisecond, time.Duration(math.MaxInt64)

// world is the timeline's state at some step, with what is needed to judge it.
type world struct {
	*timeline.State
	s       *scenario.Scenario
	weights []uint64
	// maxLatency is the most delay that a reliable link may have.
	maxLatency time.Duration
	// leastDelay is the delay that the adversary may give any link between nodes.
	leastDelay time.Duration
}

func newWorld(s *scenario.Scenario, maxLatency time.Duration) *world {
	return &world{State: s.InitialState(slices.Concat(s.Baselines(), s.BeaconBaselines())), s: s, weights: s.NodeWeights(), maxLatency: maxLatency}
}

func (w *world) play(st scenario.Scheduled) { w.Apply(w.s.Resolve(st.Step)) }

// mayDeliver reports whether anything may ever pass over a link.
func (w *world) mayDeliver(c link.Change) bool {
	return !c.Cut || w.Flapping(c.Link) && !w.Partitioned(c.Link)
}

// reliable reports whether one direction of a link delivers every block in time.
func (w *world) reliable(c link.Change) bool {
	return !c.Cut && !w.Flapping(c.Link) && c.Loss <= maxLoss && c.Delay+c.Jitter <= w.maxLatency &&
		(c.Bandwidth == 0 || float64(c.Bandwidth) >= bitsForBlock*Traffic(w.s))
}

// connected reports whether two hosts run and have a link that is reliable both ways.
func (w *world) connected(a, b int) bool {
	reliable := func(l link.Link) bool {
		c, exists := w.Condition(l)
		return exists && w.reliable(link.Change{Link: l, Condition: c})
	}
	return w.Running(a) && w.Running(b) && reliable(link.Link{From: a, To: b}) && reliable(link.Link{From: b, To: a})
}

// Traffic bounds the blocks per second that a link carries.
func Traffic(s *scenario.Scenario) float64 {
	rate := s.Protocol.Rate + s.Load.TPS
	if s.Protocol.Issuance == scenario.Eager {
		rate += s.Load.TPS * float64(s.Nodes.Count)
		if certified(s) {
			rate += s.Load.TPS * float64(s.Nodes.Count) // the lock follows in a block of its own
		}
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
		if max(c.From, c.To) < w.s.NodeHosts() && w.mayDeliver(c) {
			edges = append(edges, topology.Edge{c.From, c.To})
		}
	}
	return groupOf(node, topology.Components(w.s.NodeHosts(), edges))
}

// side returns the honest nodes that a running node reaches over reliable links.
func (w *world) side(node int) []int { return groupOf(node, w.Sides(w.reliable)) }

func groupOf(node int, groups [][]int) []int {
	return groups[slices.IndexFunc(groups, func(group []int) bool { return slices.Contains(group, node) })]
}

// propagation bounds the time that a block takes to reach all the nodes of a side.
// Nodes flood it, so it comes by the fastest path.
func (w *world) propagation(nodes []int) (longest time.Duration) {
	links := map[int][]link.Change{}
	for _, c := range w.Links() {
		if slices.Contains(nodes, c.To) && w.connected(c.From, c.To) {
			links[c.From] = append(links[c.From], c)
		}
	}
	for _, from := range nodes {
		reached := map[int]time.Duration{from: 0}
		for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
			for _, c := range links[queue[0]] {
				at := reached[c.From] + max(c.Delay, w.leastDelay) + c.Jitter
				if earlier, seen := reached[c.To]; !seen || at < earlier {
					reached[c.To], queue = at, append(queue, c.To)
				}
			}
		}
		for _, at := range reached {
			longest = max(longest, at)
		}
	}
	return longest
}

// catchUp bounds the time that a node needs to fetch the blocks of a period, beyond the
// first batch. It gets at least a batch in each round trip. Once its window has opened,
// it gains on the network at the network's capacity, if the links are wide enough.
func (w *world) catchUp(period, propagation time.Duration) time.Duration {
	const opening = 10 // round trips
	blocks, roundTrip := Traffic(w.s)*period.Seconds(), 2*propagation.Seconds()
	if slices.ContainsFunc(w.Links(), func(c link.Change) bool { return c.Loss > 0 && w.reliable(c) }) {
		// Batches have so many packets that some are lost. Each direction then waits one
		// more round trip for TCP to resend them.
		roundTrip *= 3
	}
	seconds := opening*roundTrip + blocks/w.s.Protocol.Capacity
	if Traffic(w.s)*roundTrip <= message.MaxBlocks/2 {
		// At least half of each batch is then gain.
		seconds = min(seconds, 2*math.Floor(blocks/message.MaxBlocks)*roundTrip)
	}
	var narrow float64
	for _, c := range w.Links() {
		if c.Bandwidth > 0 && w.reliable(c) {
			narrow = max(narrow, blocks*bitsInBlock/float64(c.Bandwidth))
		}
	}
	return time.Duration(min(seconds+narrow, 1e9) * float64(time.Second))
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
