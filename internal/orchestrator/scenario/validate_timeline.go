package scenario

import (
	"reflect"

	"github.com/tanglenet/tanglenet/internal/orchestrator/topology"
)

func (v *validator) checkTimeline() {
	if len(v.Timeline) > MaxSteps {
		v.add(v.place("timeline"), "timeline", "%d steps are more than the limit of %d; split the scenario", len(v.Timeline), MaxSteps)
		return
	}
	for i, st := range v.Timeline {
		v.checkStep(item("timeline", i), st)
	}
	// One step that cannot be read leaves the hosts' states unknown.
	if v.counted && v.sound("timeline") {
		v.checkStates()
	}
}

func (v *validator) checkStep(path string, st Step) {
	switch actions := st.actions(); {
	case len(actions) == 0:
		v.fail(path, "the step does nothing; add one of %s, with a value", orList(keysOf(reflect.TypeOf(st))[1:]))
	case len(actions) > 1:
		v.fail(path, "the step has both %s and %s; give each action its own step, with the same at", actions[0], actions[1])
	}
	if st.At < 0 {
		v.fail(join(path, "at"), "%v is before the start; use 0s or later", st.At)
	} else if st.At > v.Duration && v.sound("duration") {
		v.fail(join(path, "at"), "%v is after the duration of %v; move the step earlier, or raise the duration", st.At, v.Duration)
	}
	action := st.Action()
	path = join(path, string(action))
	switch action {
	case Partition:
		v.checkPartition(path, st.Partition)
	case Link:
		v.checkLink(path, st.Link)
	case Heal:
		oneOf(v, path, st.Heal, HealAll)
	case DoubleSpend:
		if len(st.DoubleSpend) < 2 {
			v.fail(path, "a double spend needs 2 or more nodes; write it like [n1, n2]")
		}
		v.checkHosts(path, st.DoubleSpend, true)
	default:
		v.checkHosts(path, st.Targets(), false)
	}
}

func (v *validator) checkPartition(path string, groups [][]string) {
	memberships := map[string]int{}
	for i, group := range groups {
		if len(group) == 0 {
			v.fail(item(path, i), "the group is empty; name its nodes, or remove it")
		}
		v.checkHosts(item(path, i), group, false)
		for _, name := range group {
			if memberships[name]++; memberships[name] == maxBridged+1 {
				v.fail(path, "%s is in more than %d groups; put it in fewer", quote(name), maxBridged)
			}
		}
	}
}

func (v *validator) checkLink(path string, l *LinkChange) {
	for _, end := range [][2]string{{"from", l.From}, {"to", l.To}} {
		if end[1] == "" {
			v.fail(join(path, end[0]), "this end of the link is missing; write it like %s", examples["link"])
		}
		v.checkHosts(join(path, end[0]), end[1:], false)
	}
	v.checkCondition(path, l)
	from, _ := v.Index(l.From)
	to, _ := v.Index(l.To)
	switch {
	case l.From == l.To:
		v.fail(path, "the link is from %s to itself; name two nodes", quote(l.From))
	case *l == LinkChange{From: l.From, To: l.To, Both: l.Both}:
		v.fail(path, "the step changes nothing; add delay, jitter, loss, bandwidth or cut")
	case v.edges != nil && max(from, to) < v.Nodes.Count && !topology.Has(v.edges, from, to) && v.sound("topology", path):
		var neighbours []int
		for _, e := range v.edges {
			if e[0] == from || e[1] == from {
				neighbours = append(neighbours, e[0]+e[1]-from)
			}
		}
		v.fail(path, "%s and %s are not neighbours; use a neighbour of %[1]s (%[3]s), or change the topology", l.From, l.To, v.list(neighbours))
	}
}

type hostState string

const (
	running hostState = "running"
	paused  hostState = "paused"
	down    hostState = "down"
)

// checkStates plays the timeline, to find steps that a host's state rules out.
func (v *validator) checkStates() {
	states := map[string]hostState{}
	for _, i := range v.playOrder() {
		st := v.Timeline[i]
		action := st.Action()
		for _, host := range st.Targets() {
			state, changed := states[host]
			if !changed {
				state = running
			}
			next, fix := action.transition(state)
			if fix != "" {
				v.fail(join(item("timeline", i), string(action)), "%s is %s at %v; %s", host, state, st.At, fix)
			}
			states[host] = next
		}
	}
}

// transition returns a host's state after the action, and the fix if the action
// cannot work in the state before.
func (a Action) transition(state hostState) (next hostState, fix string) {
	switch {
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
