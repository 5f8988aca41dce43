package scenario

import (
	"cmp"
	"slices"
	"time"
)

// Cue is a step as a run plays it: one of the timeline's, or one of the kills
// and restarts that a rolling restart stands for.
type Cue struct {
	Step
	// Turn marks the latter. It passes over a host whose state rules it out.
	Turn bool
	// source is the step's place in the timeline.
	source int
}

// Schedule returns the timeline by time, with the turns of its rolling restarts.
// Cues at one time keep the order in which their steps are written.
func (s *Scenario) Schedule() []Cue {
	var cues []Cue
	for i, st := range s.Timeline {
		cues = append(cues, Cue{Step: st, source: i})
		cues = append(cues, s.Turns(st)...)
	}
	SortCues(cues)
	return cues
}

// SortCues orders cues by time, and keeps the order of those at one time.
func SortCues(cues []Cue) {
	slices.SortStableFunc(cues, func(a, b Cue) int { return cmp.Compare(a.At, b.At) })
}

// Turns returns the kills and restarts of a rolling restart, and nothing for any other step.
func (s *Scenario) Turns(st Step) (cues []Cue) {
	r := st.RollingRestart
	if r == nil {
		return nil
	}
	hosts := r.Nodes
	if len(hosts) == 0 {
		hosts = s.Names()
	}
	for i, host := range hosts {
		at := st.At + time.Duration(i)*r.Every
		cues = append(cues,
			Cue{Step: Step{At: at, Kill: NodeList{host}}, Turn: true},
			Cue{Step: Step{At: at + r.Down, Restart: NodeList{host}}, Turn: true})
	}
	return cues
}

// Absent says of each host whether it waits for a join step.
func (s *Scenario) Absent() []bool {
	out := make([]bool, s.hostCount())
	for _, st := range s.Timeline {
		for _, host := range s.Indexes(st.Join) {
			out[host] = true
		}
	}
	return out
}
