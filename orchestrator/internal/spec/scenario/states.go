package scenario

import "cmp"

type hostState string

const (
	running hostState = "running"
	paused  hostState = "paused"
	down    hostState = "down"
	absent  hostState = "absent"
)

// hostStates holds those of the hosts that may not be running.
type hostStates map[string]hostState

func (s *Scenario) firstStates() hostStates {
	states := hostStates{}
	for _, st := range s.Timeline {
		for _, host := range st.Join {
			states[host] = absent
		}
	}
	return states
}

// play does an action to a host. It returns the state before, and the fix if
// that rules the action out.
func (states hostStates) play(a Action, host string) (before hostState, fix string) {
	before = cmp.Or(states[host], running)
	states[host], fix = a.transition(before)
	return before, fix
}

// checkStates plays the timeline, to find steps that a host's state rules out.
func (v *validator) checkStates() {
	states := v.firstStates()
	for _, cue := range v.Schedule() {
		action := cue.Action()
		for _, host := range cue.Targets() {
			if state, fix := states.play(action, host); fix != "" && !cue.Turn {
				v.fail(join(item("timeline", cue.source), string(action)), "%s is %s at %v; %s", host, state, cue.At, fix)
			}
		}
	}
}

// transition returns a host's state after the action, and the fix if the action
// cannot work in the state before.
func (a Action) transition(state hostState) (next hostState, fix string) {
	switch {
	case a == ClockSkew, a == RollingRestart && state != absent:
		return state, ""
	case a == Join && state == absent:
		return running, ""
	case a == Join:
		return state, "a node joins only once; use restart or wipe"
	case state == absent:
		return state, "move this step after its join, or leave the node out"
	case a == Restart, a == Wipe && state != down, a == Resume && state == paused:
		return running, ""
	case a == Wipe, a == Kill && state != down:
		return down, ""
	case a == Resume && state == down:
		return state, "use restart for a node that was killed"
	case a == Resume:
		return state, "pause it first, or remove this step"
	case state == down:
		return state, "restart it first, or remove this step"
	case state == paused:
		return state, "resume it first, or remove this step"
	case a == Pause:
		return paused, ""
	}
	return state, ""
}
