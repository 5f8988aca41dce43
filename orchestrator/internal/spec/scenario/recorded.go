package scenario

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// settleTime is the least time that a recorded scenario goes on after its last step.
const settleTime = 5 * time.Second

// Recorded returns s with the steps that a run played, in that order, as its
// timeline. A fault that a host's state ruled out did nothing, so it is left
// out. Errors are *Error.
func (s *Scenario) Recorded(played []Step) (*Scenario, error) {
	out := *s
	out.Timeline = nil
	state, letters := timeline.New(s.network()), spendLetterMap{now: map[SpendName]SpendName{}}
	var last time.Duration
	for _, st := range played {
		resolved := s.Resolve(st)
		acted := slices.Clone(resolved.Hosts)
		for _, skip := range state.Apply(resolved).Skipped {
			acted = slices.DeleteFunc(acted, func(host int) bool { return host == skip.Host })
		}
		st, ok := s.recordedStep(st, resolved.Hosts, acted, &letters)
		if !ok {
			continue
		}
		// A step that waited for a slow one before it must stay behind it.
		last = max(last, st.At.Round(time.Millisecond))
		st.At = last
		out.Timeline = append(out.Timeline, st)
		out.Duration = max(out.Duration, (last + settleTime + time.Second - 1).Truncate(time.Second))
	}
	// Without its join, a node that is still absent would be there from the start.
	for _, st := range s.Steps() {
		joined := func(name string) bool {
			host, _ := s.Index(name)
			return state.Host(host) != timeline.Absent
		}
		if waiting := slices.DeleteFunc(s.SpellOut(st).Join, joined); len(waiting) > 0 {
			out.Timeline = append(out.Timeline, Step{At: max(st.At, last), Join: waiting})
		}
	}
	return &out, out.Validate()
}

// recordedStep narrows a step to those of its hosts that acted. It reports false if the step is left out.
func (s *Scenario) recordedStep(st Step, named, acted []int, letters *spendLetterMap) (_ Step, ok bool) {
	switch st.Action() {
	case timeline.RollingRestart:
		return st, false // its kills and restarts were played as steps of their own
	case timeline.Vote:
		st.Vote, ok = new(*st.Vote), len(acted) > 0
		if len(acted) < len(named) {
			st.Vote.By = s.NamesOf(acted)
		}
		if _, isLetter := st.Vote.For.Nth(); isLetter {
			st.Vote.For = letters.now[st.Vote.For]
		} else if st.Vote.For == NewSpend {
			letters.add(ok)
		}
		return st, ok && st.Vote.For != ""
	case timeline.DoubleSpend, timeline.NestedSpend:
		ok = len(acted) >= 2
		for _, host := range named {
			letters.add(ok && slices.Contains(acted, host))
		}
	default:
		ok = len(acted) > 0 || len(named) == 0
	}
	if len(acted) < len(named) {
		*st.targets() = s.NamesOf(acted)
	}
	return st, ok
}

// spendLetterMap renames the spends of a run. Each one that a recording leaves out moves
// the letters of the later ones up.
type spendLetterMap struct {
	now            map[SpendName]SpendName
	played, stored int
}

func (m *spendLetterMap) add(kept bool) {
	next := func(n *int) SpendName {
		for *n++; NthSpend(*n - 1).IsWord(); {
			*n++
		}
		return NthSpend(*n - 1)
	}
	if name := next(&m.played); kept {
		m.now[name] = next(&m.stored)
	}
}
