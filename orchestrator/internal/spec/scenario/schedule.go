package scenario

import (
	"cmp"
	"slices"
	"time"
)

// Scheduled is a step as a run plays it: one from the timeline, or one of the
// kills and restarts that a rolling restart expands to.
type Scheduled struct {
	Step
	// Expanded marks the latter. It is no error if a host's state rules one out.
	Expanded bool
	// Source is the index in the timeline of the step that this one comes from.
	Source int
}

// Schedule returns the steps whose times are known, by time, with their repeats and
// rolling restarts expanded. Steps at one time keep the order in which they are written.
// It leaves out each step that Waits.
func (s *Scenario) Schedule() []Scheduled {
	var steps []Scheduled
	for i, st := range s.Timeline {
		for n := 0; n < st.Plays() && !st.Waits(); n++ {
			once := st.Once()
			once.At += time.Duration(n) * st.Every
			steps = append(steps, Scheduled{Step: once, Source: i})
			steps = append(steps, s.Expand(once)...)
		}
	}
	SortSchedule(steps)
	return steps
}

// SortSchedule orders steps by time, and keeps the order of those at one time.
func SortSchedule(steps []Scheduled) {
	slices.SortStableFunc(steps, func(a, b Scheduled) int { return cmp.Compare(a.At, b.At) })
}

// Expand returns the kills and restarts of a rolling restart, and nothing for any other step.
func (s *Scenario) Expand(st Step) (steps []Scheduled) {
	r := st.RollingRestart
	if r == nil {
		return nil
	}
	hosts := s.SpellOut(st).RollingRestart.Nodes
	if len(hosts) == 0 {
		hosts = s.Names()
	}
	for i, host := range hosts {
		at := st.At + time.Duration(i)*r.Every
		steps = append(steps,
			Scheduled{Step: Step{At: at, Kill: NodeList{host}}, Expanded: true},
			Scheduled{Step: Step{At: at + r.Down, Restart: NodeList{host}}, Expanded: true})
	}
	return steps
}

// Absent reports for each host whether it waits for a join step.
func (s *Scenario) Absent() []bool {
	out := make([]bool, s.hostCount())
	for _, host := range s.network().Absent {
		out[host] = true
	}
	return out
}
