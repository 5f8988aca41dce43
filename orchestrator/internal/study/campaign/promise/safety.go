package promise

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// safe reports whether every conflict has a spend that its supporters never
// leave. Where honest nodes race, votes that are still under way can carry two
// spends over the threshold with no adversary at all.
func safe(s *scenario.Scenario) bool {
	if !passive(s) {
		// The lemma's own setting.
		return s.Adversary.Strategy == "safety-split" && weak(s) && !s.Protocol.SRRS && len(s.Timeline) == 0 && live(calm(s))
	}
	w, steps := newWorld(s), s.Schedule()
	for i, st := range steps {
		if st.NestedSpend != nil || len(st.DoubleSpend) > 0 && !w.anchored(steps, i) {
			return false
		}
		w.play(st)
	}
	return true
}

func calm(s *scenario.Scenario) *scenario.Scenario {
	without := *s
	without.Adversary = nil
	return &without
}

// anchored reports whether the double spend at steps[i] gets such supporters:
// a majority that votes for one spend, and knows it, before it hears of another.
func (w *world) anchored(steps []scenario.Cue, i int) bool {
	s, at := w.s, steps[i].At
	spenders, undisturbed := s.Indexes(steps[i].DoubleSpend), w.undisturbed(steps, i)
	if !narrow(s) {
		return false // a block may then miss the spend
	}
	// Of three spends, the anchor's must not be the one that is refused.
	if len(spenders) > 2 && (traffic(s) >= s.Protocol.Capacity/2 || slices.ContainsFunc(steps[:i], func(st scenario.Cue) bool {
		return disturbs(st) && st.Action() != scenario.Partition && st.At > at-2*reconnect
	})) {
		return false
	}
	var forgetful []int
	for _, st := range steps[i:] {
		forgetful = append(forgetful, s.Indexes(st.Wipe)...)
	}
	halves, total := 0, sum(w.weights)
	for _, node := range spenders {
		heard := w.group(node, len(w.weights), w.leaks)
		if slices.ContainsFunc(spenders, func(other int) bool { return other != node && slices.Contains(heard, other) }) {
			continue
		}
		side := w.inTouch(node)
		gap := (undisturbed - reconnect - 4*w.crossing(side)) / certain
		weight := w.weight(slices.DeleteFunc(side, func(n int) bool { return slices.Contains(forgetful, n) }), gap)
		switch {
		case s.Protocol.SRRS:
			// The coin can turn a node from anything lighter.
			if compare(weight, total, s.Protocol.Threshold) >= 0 {
				return true
			}
		case 2*weight > total:
			return true
		case 2*weight == total:
			halves++
		}
	}
	// Of two exact halves, the tie-break holds one in place.
	return halves == 2 && s.Protocol.TieBreak == scenario.TieHash
}

// undisturbed is how long the world stays as it is after steps[i].
func (w *world) undisturbed(steps []scenario.Cue, i int) time.Duration {
	if next := slices.IndexFunc(steps[i:], disturbs); next >= 0 {
		return steps[i+next].At - steps[i].At
	}
	return w.s.Duration - steps[i].At
}

func disturbs(st scenario.Cue) bool { return len(st.DoubleSpend) == 0 }
