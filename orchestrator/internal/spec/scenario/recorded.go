package scenario

import (
	"slices"
	"strings"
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
	state, names := timeline.New(s.network()), s.Hosts()
	var last time.Duration
	for _, st := range played {
		action := st.Action()
		skipped := state.Apply(s.Resolve(st)).Skipped
		if len(skipped) > 0 {
			st = s.SpellOut(st)
		}
		for _, skip := range skipped {
			list := st.targets()
			*list = slices.DeleteFunc(slices.Clone(*list), func(name string) bool { return strings.EqualFold(name, names[skip.Host]) })
		}
		// The kills and restarts of a rolling restart were played as steps of their own.
		spends := action == timeline.DoubleSpend || action == timeline.NestedSpend
		if action == timeline.RollingRestart || st.Action() == "" || spends && len(s.targetHosts(st)) < 2 {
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
