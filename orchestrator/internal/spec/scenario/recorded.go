package scenario

import (
	"slices"
	"time"
)

// aftermath is how long a recorded scenario goes on after its last step, at least.
const aftermath = 5 * time.Second

// Recorded returns s with the steps that a run played, in that order, as its
// timeline. A fault that a host's state ruled out did nothing, so it is left
// out. Errors are *Error.
func (s *Scenario) Recorded(played []Step) (*Scenario, error) {
	out := *s
	out.Timeline = nil
	states := s.firstStates()
	var last time.Duration
	for _, st := range played {
		action := st.Action()
		ruledOut := func(host string) bool {
			_, fix := states.play(action, host)
			return fix != ""
		}
		for _, hosts := range []*NodeList{&st.DoubleSpend, &st.Kill, &st.Restart, &st.Pause, &st.Resume, &st.Wipe, &st.Join} {
			*hosts = slices.DeleteFunc(slices.Clone(*hosts), ruledOut)
		}
		if n := st.NestedSpend; n != nil {
			st.NestedSpend = &Nested{slices.DeleteFunc(slices.Clone(n.Nodes), ruledOut), n.Depth, n.Every}
		}
		// The turns that a rolling restart has had are steps of their own.
		if action == RollingRestart || action == NestedSpend && len(st.NestedSpend.Nodes) < 2 {
			continue
		}
		if st.Action() == "" || len(st.DoubleSpend) == 1 {
			continue
		}
		// A step that waited for a slow one before it must stay behind it.
		last = max(last, st.At.Round(time.Millisecond))
		st.At = last
		out.Timeline = append(out.Timeline, st)
		out.Duration = max(out.Duration, (last + aftermath + time.Second - 1).Truncate(time.Second))
	}
	// Without its join, a node that is still absent would be there from the start.
	for _, st := range s.Steps() {
		if waiting := slices.DeleteFunc(slices.Clone(st.Join), func(host string) bool { return states[host] != absent }); len(waiting) > 0 {
			out.Timeline = append(out.Timeline, Step{At: max(st.At, last), Join: waiting})
		}
	}
	return &out, out.Validate()
}
