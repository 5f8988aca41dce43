package promise

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// live reports whether the timeline leaves a network that must confirm all that
// is owed within the grace time.
func live(s *scenario.Scenario) bool {
	w := newWorld(s)
	for _, st := range s.Schedule() {
		w.play(st)
	}
	var running []int
	for node := range s.Nodes.Count {
		if w.running(node) {
			running = append(running, node)
		}
	}
	if len(running) == 0 || len(w.inTouch(running[0])) < len(running) || w.mayLoseBlocks() || !narrow(s) {
		return false
	}
	// Within gap and crossing, a quorum votes and hears of it.
	gap, ok := w.quorumGap(running)
	crossing := w.crossing(running)
	wait := 5*reconnect + 2*certain*(gap+crossing)
	switch p := s.Protocol; {
	case !ok || s.Grace < wait:
		return false
	case !Contested(s):
		return true
	case !p.SRRS:
		// The theorem on eventual consistency needs random blocks and a common tie-break.
		return passive(s) && p.Issuance != scenario.Periodic && p.TieBreak == scenario.TieHash
	default:
		// The theorem on SRRS needs a common coin, and votes that arrive within an epoch.
		return (passive(s) || weak(s) && modelled(s)) && w.synchronised(running) &&
			gap+crossing <= p.Epoch/2 && s.Grace >= wait+tosses*p.Epoch
	}
}

// modelled reports whether the adversary is known to leave the links alone in
// the end, and to open no conflict in the grace time.
func modelled(s *scenario.Scenario) bool {
	return slices.Contains([]string{"safety-split", "bait-and-switch", "metastability-2", "equivocate"}, s.Adversary.Strategy)
}

// narrow is the paper's condition for a tip pool that does not grow: k > q/(1-q) + 1.
func narrow(s *scenario.Scenario) bool {
	weights := s.NodeWeights()
	return float64(s.Protocol.Parents)*float64(sum(weights[:s.Nodes.Count])) > float64(sum(weights))
}

// quorumGap returns the least mean gap between votes that nodes with the
// threshold's weight all keep to.
func (w *world) quorumGap(nodes []int) (least time.Duration, ok bool) {
	for _, node := range nodes {
		if gap := w.gap(node); (!ok || gap < least) && compare(w.weight(nodes, gap), sum(w.weights), w.s.Protocol.Threshold) >= 0 {
			least, ok = gap, true
		}
	}
	return least, ok
}

// mayLoseBlocks reports whether two neighbours are each wiped or gone in the end,
// and so may take along a transaction that was passed on.
func (w *world) mayLoseBlocks() bool {
	gone := make([]bool, len(w.down))
	for host := range gone {
		gone[host] = !w.running(host)
	}
	for _, st := range w.s.Timeline {
		for _, host := range w.s.Indexes(st.Wipe) {
			gone[host] = true
		}
	}
	return slices.ContainsFunc(w.s.Edges(), func(e [2]int) bool { return gone[e[0]] && gone[e[1]] })
}

// synchronised reports whether the nodes share their epochs and the whole beacon.
func (w *world) synchronised(nodes []int) bool {
	for member := len(w.weights); member < len(w.down); member++ {
		for l := range w.links {
			if l.From == member && (l.To >= len(w.weights) || slices.Contains(nodes, l.To)) && !w.sound(l.From, l.To) {
				return false
			}
		}
	}
	return !slices.ContainsFunc(nodes, func(node int) bool { return w.skew[node].Abs() > maxClockOffset })
}
