package promise

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// safe reports whether no two rivals can be confirmed. A rule that confirms on votes needs
// a spend in each conflict that its supporters never leave. Where honest nodes race, votes
// that are still under way can carry two spends over the threshold with no adversary at all.
func safe(s *scenario.Scenario) bool {
	if certified(s) {
		return !Contested(s) || faultsTolerated(s)
	}
	if !Passive(s) {
		// Only the setting of the paper's lemma on safety is promised.
		return s.Adversary.Strategy == "safety-split" && weak(s) && !s.Protocol.SRRS && len(s.Timeline) == 0 && live(withoutAdversary(s))
	}
	if s.Waits() {
		return !Contested(s) // the order of the steps is unknown
	}
	w, steps := newWorld(s, promptLatency), s.Schedule()
	for i, st := range steps {
		if st.NestedSpend != nil || len(st.DoubleSpend) > 0 && !w.hasStableMajority(steps, i) {
			return false
		}
		w.play(st)
	}
	return true
}

func withoutAdversary(s *scenario.Scenario) *scenario.Scenario {
	without := *s
	without.Adversary = nil
	return &without
}

// hasStableMajority reports whether the double spend at steps[i] gets a
// majority that votes for one spend, and knows that it has, before it hears of a rival.
func (w *world) hasStableMajority(steps []scenario.Scheduled, i int) bool {
	s, at := w.s, steps[i].At
	spenders, undisturbed := s.Resolve(steps[i].Step).Hosts, w.undisturbed(steps, i)
	if !TipPoolBounded(s) {
		return false // a block may then miss the spend
	}
	// With three or more spends, a busy or reconnecting node may refuse the one
	// that the majority needs.
	if len(spenders) > 2 && (Traffic(s) >= s.Protocol.Capacity/2 || slices.ContainsFunc(steps[:i], func(st scenario.Scheduled) bool {
		return disturbs(st) && st.Action() != timeline.Partition && st.At > at-2*reconnect
	})) {
		return false
	}
	var wiped []int
	for _, st := range steps[i:] {
		wiped = append(wiped, s.Indexes(st.Wipe)...)
	}
	halves, total := 0, sum(w.weights)
	for _, node := range spenders {
		heard := w.mayReach(node)
		if slices.ContainsFunc(spenders, func(other int) bool { return other != node && slices.Contains(heard, other) }) {
			continue
		}
		side := w.side(node)
		propagation := w.propagation(side)
		spare := undisturbed - reconnect - 4*propagation
		if slices.ContainsFunc(steps[:i], func(st scenario.Scheduled) bool { return disturbs(st) && st.Action() != timeline.Partition }) {
			spare -= w.catchUp(at, propagation)
		}
		gap := spare / certainGaps
		weight := w.weight(slices.DeleteFunc(side, func(n int) bool { return slices.Contains(wiped, n) }), gap)
		switch rule, params := ruleOf(s); {
		case total-weight >= rule.Required(params, 0):
			// The other nodes could confirm a rival without this side.
		case s.Protocol.SRRS:
			// The coin can make a node leave any spend that is below the threshold. That
			// is the range of the coin, whatever the confirmation rule.
			if compare(weight, total, s.Protocol.Threshold) >= 0 {
				return true
			}
		case 2*weight > total:
			return true
		case 2*weight == total:
			halves++
		}
	}
	// With two exact halves, the common tie-break keeps one half on its spend.
	return halves == 2 && s.Protocol.TieBreak == scenario.TieHash
}

// undisturbed is the time from steps[i] to the next step that is no double spend.
func (w *world) undisturbed(steps []scenario.Scheduled, i int) time.Duration {
	if next := slices.IndexFunc(steps[i:], disturbs); next >= 0 {
		return steps[i+next].At - steps[i].At
	}
	return w.s.Duration - steps[i].At
}

func disturbs(st scenario.Scheduled) bool { return len(st.DoubleSpend) == 0 }
