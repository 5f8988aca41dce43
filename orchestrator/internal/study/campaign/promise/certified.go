package promise

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// unopposedEpochs is the number of rounds within which nodes are taken to make the same
// choice if no adversary plays on their conflicts.
const unopposedEpochs = 12

func certified(s *scenario.Scenario) bool { return s.Protocol.Confirmation == network.Certified }

// faultsTolerated reports whether the rule tolerates the faulty weight. That is the
// adversary's and that of each node which is ever wiped, since it forgets its statements.
func faultsTolerated(s *scenario.Scenario) bool {
	weights := s.NodeWeights()
	faulty := sum(weights[s.Nodes.Count:])
	for node, gone := range wiped(s)[:s.Nodes.Count] {
		if gone {
			faulty += weights[node]
		}
	}
	rule, params := ruleOf(s)
	return rule.Tolerates(params, faulty)
}

// Epoch returns the shortest epoch in which the certified rule can decide a conflict on
// the network that the timeline leaves, if there is one.
func Epoch(s *scenario.Scenario) (time.Duration, bool) {
	w := finalWorld(s)
	if sides := w.Sides(w.reliable); len(sides) == 1 {
		return w.leastEpoch(sides[0])
	}
	return 0, false
}

// decides returns the time that the certified rule may need for its conflicts, if it must
// decide them. After a fork it need not, because nothing makes a node leave what it has confirmed.
func (w *world) decides(running []int) (time.Duration, bool) {
	s := w.s
	least, beaconRuns := w.leastEpoch(running)
	lastCut, known := cutsUntil(s)
	rounds := certainEpochs * s.Protocol.Epoch
	if Passive(s) {
		rounds = unopposedEpochs * s.Protocol.Epoch
	}
	return max(lastCut-s.Duration, 0) + rounds,
		faultsTolerated(s) && known && beaconRuns && least <= s.Protocol.Epoch && w.clocksAgree(running)
}

// leastEpoch is twice the time from the start of an epoch until a quorum has locked,
// because nodes lock only in the first half.
func (w *world) leastEpoch(running []int) (time.Duration, bool) {
	value, beaconRuns := w.beaconDelay(running)
	gap, quorum := w.quorumGap(running, w.accessGap)
	return 2 * (value + 2*(engine.EagerGap+gap) + w.propagation(running)), beaconRuns && quorum
}

// accessGap is the longest that write access makes a node wait for its next block.
func (w *world) accessGap(node int) time.Duration {
	share := float64(w.weights[node]) / float64(sum(w.weights))
	return time.Duration(min(1/(w.s.Protocol.Capacity*share), 1e6) * float64(time.Second))
}

// beaconDelay bounds the time in which the running members exchange their shares and
// bring the value to the nodes. It reports whether there are enough of them to do so.
func (w *world) beaconDelay(nodes []int) (time.Duration, bool) {
	var members []int
	for host := w.s.NodeHosts(); host < len(w.Hosts()); host++ {
		if w.Running(host) {
			members = append(members, host)
		}
	}
	var slowest time.Duration
	for _, member := range members {
		for _, host := range slices.Concat(members, nodes) {
			if host == member {
				continue
			} else if !w.connected(member, host) {
				return 0, false
			}
			c, _ := w.Condition(link.Link{From: member, To: host})
			slowest = max(slowest, c.Delay+c.Jitter)
		}
	}
	return time.Duration(min(w.s.Beacon.Threshold, 2)) * slowest, len(members) >= w.s.Beacon.Threshold
}

// cutsUntil returns the time by which the adversary has opened every link that it cuts, if
// that is known.
func cutsUntil(s *scenario.Scenario) (time.Duration, bool) {
	a := s.Adversary
	switch {
	case Passive(s):
		return 0, true
	case a.Strategy == "bouncing":
		return s.Duration + s.Protocol.Epoch/2, true // it delays links once, for half an epoch
	case a.Strategy != "safety-split":
		return 0, slices.Contains([]string{"bait-and-switch", "metastability-1", "metastability-2", "equivocate", "scripted", scenario.Twins}, a.Strategy)
	}
	// It waits for the nodes twice. These are the defaults of its options.
	start, patience := 2*time.Second, 20*time.Second
	for name, value := range map[string]*time.Duration{"start": &start, "patience": &patience} {
		if text, given := a.Options[name]; given {
			var err error
			if *value, err = time.ParseDuration(text); err != nil {
				return 0, false
			}
		}
	}
	return start + 2*patience, true
}

// imposedDelay bounds the delay that the adversary leaves on the honest links for good.
// That of metastability-1 is below one beat of the votes.
func imposedDelay(s *scenario.Scenario) time.Duration {
	if a := s.Adversary; a == nil || a.Strategy != "metastability-1" {
		return 0
	}
	return time.Duration(min(float64(len(s.NodeWeights()))/s.Protocol.Rate, 60) * float64(time.Second))
}
