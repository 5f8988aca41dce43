package promise

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/topology"
)

// A link worse than this may keep blocks from their neighbours for longer than
// any grace time. Bandwidth is for each block per second of the network.
const (
	maxLoss        = 0.05
	maxLatency     = 500 * time.Millisecond
	bitsForBlock   = 20_000
	maxClockOffset = 100 * time.Millisecond
)

// world is what a timeline has done to the hosts and links, up to some step.
type world struct {
	s       *scenario.Scenario
	weights []uint64
	absent  []bool
	down    []bool
	paused  []bool
	skew    []time.Duration
	links   map[link.Link]wire
	cuts    func(from, to int) bool
}

type wire struct {
	link.Condition
	flapping bool
}

func newWorld(s *scenario.Scenario) *world {
	hosts := len(s.Hosts())
	w := &world{
		s: s, weights: s.NodeWeights(), absent: s.Absent(),
		down: make([]bool, hosts), paused: make([]bool, hosts), skew: make([]time.Duration, hosts),
	}
	w.heal()
	return w
}

func (w *world) heal() {
	w.links, w.cuts = map[link.Link]wire{}, func(int, int) bool { return false }
	for _, c := range slices.Concat(w.s.Baselines(), w.s.BeaconBaselines()) {
		w.links[c.Link] = wire{Condition: c.Condition}
	}
}

func (w *world) play(st scenario.Cue) {
	set := func(names []string, down, paused bool) {
		for _, host := range w.s.Indexes(names) {
			w.down[host], w.paused[host] = down, paused
		}
	}
	switch st.Action() {
	case scenario.Heal:
		w.heal()
	case scenario.Partition:
		w.cuts = w.s.Cuts(st.Partition)
	case scenario.Link:
		w.change(st.Link)
	case scenario.Kill:
		set(st.Kill, true, false)
	case scenario.Pause:
		set(st.Pause, false, true)
	case scenario.Restart, scenario.Resume:
		set(slices.Concat(st.Restart, st.Resume), false, false)
	case scenario.Join:
		for _, host := range w.s.Indexes(st.Join) {
			w.absent[host], w.down[host] = false, false
		}
	case scenario.Wipe:
		for _, host := range w.s.Indexes(st.Wipe) {
			w.paused[host] = false
		}
	case scenario.ClockSkew:
		for _, host := range w.s.Indexes(st.Skew.Nodes) {
			w.skew[host] = st.Skew.By
		}
	}
}

func (w *world) change(c *scenario.LinkChange) {
	ends := w.s.Indexes([]string{c.From, c.To})
	links := []link.Link{{From: ends[0], To: ends[1]}}
	if c.Both {
		links = append(links, link.Link{From: ends[1], To: ends[0]})
	}
	for _, l := range links {
		if old, ok := w.links[l]; ok {
			flapping := old.flapping && c.Cut == nil
			if c.Flap != nil {
				flapping = *c.Flap > 0
			}
			w.links[l] = wire{c.Apply(old.Condition), flapping}
		}
	}
}

func (w *world) running(host int) bool { return !w.absent[host] && !w.down[host] && !w.paused[host] }

// leaks reports whether anything may pass from one host to the other.
func (w *world) leaks(l link.Link) bool {
	return !w.cuts(l.From, l.To) && (!w.links[l].Cut || w.links[l].flapping)
}

// sound reports whether two running hosts can rely on each other's messages.
func (w *world) sound(a, b int) bool {
	return w.running(a) && w.running(b) && w.carries(link.Link{From: a, To: b}) && w.carries(link.Link{From: b, To: a})
}

func (w *world) carries(l link.Link) bool {
	c, ok := w.links[l]
	return ok && !w.cuts(l.From, l.To) && !c.Cut && !c.flapping && c.Loss <= maxLoss && c.Delay+c.Jitter <= maxLatency &&
		(c.Bandwidth == 0 || float64(c.Bandwidth) >= bitsForBlock*traffic(w.s))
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

// group returns the first n hosts' connected part around one of them.
func (w *world) group(host, n int, joined func(link.Link) bool) []int {
	var edges []topology.Edge
	for l := range w.links {
		if max(l.From, l.To) < n && joined(l) {
			edges = append(edges, topology.Edge{l.From, l.To})
		}
	}
	parts := topology.Components(n, topology.Edges(edges))
	return parts[slices.IndexFunc(parts, func(part []int) bool { return slices.Contains(part, host) })]
}

// inTouch returns the honest nodes that one of them reaches over sound links.
func (w *world) inTouch(node int) []int {
	return w.group(node, w.s.Nodes.Count, func(l link.Link) bool { return w.sound(l.From, l.To) })
}

// crossing bounds the time that a block takes through a group that is in touch.
func (w *world) crossing(nodes []int) time.Duration {
	var longest time.Duration
	for _, from := range nodes {
		reached := map[int]time.Duration{from: 0}
		for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
			for _, to := range nodes {
				if _, seen := reached[to]; !seen && w.sound(queue[0], to) {
					c := w.links[link.Link{From: queue[0], To: to}]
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
