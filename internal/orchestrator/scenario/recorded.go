package scenario

import (
	"cmp"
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
	states := map[string]hostState{}
	var last time.Duration
	for _, st := range played {
		action := st.Action()
		ruledOut := func(host string) bool {
			next, fix := action.transition(cmp.Or(states[host], running))
			states[host] = next
			return fix != ""
		}
		for _, hosts := range []*NodeList{&st.DoubleSpend, &st.Kill, &st.Restart, &st.Pause, &st.Resume, &st.Wipe} {
			*hosts = slices.DeleteFunc(slices.Clone(*hosts), ruledOut)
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
	return &out, out.Validate()
}
