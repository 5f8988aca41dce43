package promise

import (
	"cmp"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// live reports whether the timeline leaves a network that must confirm every
// accepted transaction, or a rival of it, within the grace time.
func live(s *scenario.Scenario) bool {
	needed, ok := Grace(s)
	return ok && s.Grace >= needed
}

// Grace returns the least grace time with which liveness is promised, if there is one.
// Where nodes confirm on votes, it holds after a fork too, because they go on following
// the heavier spend.
func Grace(s *scenario.Scenario) (needed time.Duration, ok bool) {
	if s.Waits() {
		return 0, false // a fault may come at the last moment, or its end never
	}
	w := finalWorld(s)
	sides := w.Sides(w.reliable)
	// A statement counts whether or not a later block references its block.
	if len(sides) != 1 || w.mayLoseBlocks() || !certified(s) && !TipPoolBounded(s) {
		return 0, false
	}
	running := sides[0]
	// A quorum votes within about one gap, and all hear of it one propagation later.
	gap, ok := w.quorumGap(running, w.gap)
	propagation := w.propagation(running)
	needed = 5*reconnect + 2*certainGaps*(gap+propagation)
	if len(s.Timeline) > 0 {
		needed += w.catchUp(s.Duration, propagation)
	}
	switch p := s.Protocol; {
	case !ok || !Contested(s):
	case certified(s):
		var deciding time.Duration
		deciding, ok = w.decides(running)
		needed += deciding
	case !p.SRRS:
		// The theorem on eventual consistency needs random blocks and a common tie-break.
		ok = Passive(s) && p.Issuance != scenario.Periodic && p.TieBreak == scenario.TieHash
	default:
		// The theorem on SRRS needs a common coin, and votes that arrive within an epoch.
		ok = (Passive(s) || weak(s) && stopsInTime(s)) && w.synchronised(running) && gap+propagation <= p.Epoch/2
		needed += certainEpochs * p.Epoch
	}
	return needed, ok
}

// finalWorld returns the state that the timeline leaves.
func finalWorld(s *scenario.Scenario) *world {
	w := newWorld(s, anyLatency)
	for _, st := range s.Schedule() {
		w.play(st)
	}
	if certified(s) {
		w.leastDelay = imposedDelay(s)
	}
	return w
}

// stopsInTime reports whether the adversary is known to leave the links alone in
// the end, and to open no conflict in the grace time.
func stopsInTime(s *scenario.Scenario) bool {
	return slices.Contains([]string{"safety-split", "bait-and-switch", "metastability-2", "equivocate"}, s.Adversary.Strategy)
}

// TipPoolBounded is the paper's condition for a tip pool that does not grow: k > q/(1-q) + 1.
func TipPoolBounded(s *scenario.Scenario) bool {
	weights := s.NodeWeights()
	return float64(s.Protocol.Parents)*float64(sum(weights[:s.Nodes.Count])) > float64(sum(weights))
}

// quorumGap returns the smallest mean gap between votes such that the nodes which
// vote at least that often hold the weight that the confirmation rule requires.
func (w *world) quorumGap(nodes []int, gapOf func(node int) time.Duration) (least time.Duration, ok bool) {
	rule, params := ruleOf(w.s)
	contested := Contested(w.s)
	var weight uint64
	for _, node := range slices.SortedFunc(slices.Values(nodes), func(a, b int) int { return cmp.Compare(gapOf(a), gapOf(b)) }) {
		weight += w.weights[node]
		// All other nodes may have left their votes on a rival, for good or for long.
		var rival uint64
		if contested {
			rival = params.TotalWeight - weight
		}
		if weight >= rule.Required(params, rival) {
			return gapOf(node), true
		}
	}
	return 0, false
}

// mayLoseBlocks reports whether two neighbours are each wiped at some time or not
// running at the end. They may then have held the only copies of a transaction.
func (w *world) mayLoseBlocks() bool {
	gone := wiped(w.s)
	for host := range gone {
		gone[host] = gone[host] || !w.Running(host)
	}
	return slices.ContainsFunc(w.s.Edges(), func(e [2]int) bool { return gone[e[0]] && gone[e[1]] })
}

// wiped says of each host whether a step wipes it.
func wiped(s *scenario.Scenario) []bool {
	hosts := make([]bool, len(s.Hosts()))
	for _, st := range s.Timeline {
		for _, host := range s.Indexes(st.Wipe) {
			hosts[host] = true
		}
	}
	return hosts
}

// synchronised reports whether the nodes agree on the epochs, and whether every
// member of the beacon is connected to them and to the other members.
func (w *world) synchronised(nodes []int) bool {
	// The members' shares and then their value must arrive early in the epoch.
	prompt := *w
	prompt.maxLatency = max(promptLatency, w.s.Protocol.Epoch/8)
	firstMember := w.s.NodeHosts()
	for _, l := range w.Links() {
		if l.From >= firstMember && (l.To >= firstMember || slices.Contains(nodes, l.To)) && !prompt.connected(l.From, l.To) {
			return false
		}
	}
	return w.clocksAgree(nodes)
}

func (w *world) clocksAgree(nodes []int) bool {
	return !slices.ContainsFunc(nodes, func(node int) bool { return w.Skew(node).Abs() > maxClockOffset })
}
