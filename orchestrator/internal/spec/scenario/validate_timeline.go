package scenario

import (
	"cmp"
	"reflect"
	"time"

	"github.com/tanglenet/tanglenet/internal/decode"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/topology"
)

func (v *validator) checkTimeline() {
	if len(v.Timeline) > MaxSteps {
		v.Add(v.Position("timeline"), "timeline", "%d steps are more than the limit of %d; split the scenario", len(v.Timeline), MaxSteps)
		return
	}
	for i, st := range v.Timeline {
		v.checkStep(decode.Item("timeline", i), st)
	}
	v.checkRepeats()
	// After an invalid step, the hosts' states are unknown.
	if v.counted && v.Valid("timeline") {
		v.checkStates()
	}
}

// checkStates plays the timeline, to find steps that a host's state rules out.
func (v *validator) checkStates() {
	state, names := timeline.New(v.network()), v.Hosts()
	for _, st := range v.Schedule() {
		for _, skip := range state.Apply(v.Resolve(st.Step)).Skipped {
			if !st.Expanded {
				v.Fail(decode.Join(decode.Item("timeline", st.source), string(st.Action())), "%s is %s at %v; %s", names[skip.Host], skip.State, st.At, skip.Fix)
			}
		}
	}
}

func (v *validator) checkStep(path string, st Step) {
	switch actions := st.actions(); {
	case len(actions) == 0:
		v.Fail(path, "the step does nothing; add one of %s, with a value", decode.OrList(schema.Keys(reflect.TypeOf(st))[1:]))
	case len(actions) > 1:
		v.Fail(path, "the step has both %s and %s; give each action its own step, with the same at", actions[0], actions[1])
	}
	if st.At < 0 {
		v.Fail(decode.Join(path, "at"), "%v is before the start; use 0s or later", st.At)
	} else if st.At > v.Duration && v.Valid("duration") {
		v.Fail(decode.Join(path, "at"), "%v is after the duration of %v; move the step earlier, or raise the duration", st.At, v.Duration)
	}
	action := st.Action()
	path = decode.Join(path, string(action))
	switch action {
	case timeline.Partition:
		v.checkPartition(path, st.Partition)
	case timeline.Link:
		v.checkLink(path, st.Link)
	case timeline.Heal:
		oneOf(v, path, st.Heal, HealAll)
	case timeline.DoubleSpend:
		if len(st.DoubleSpend) < 2 {
			v.Fail(path, "a double spend needs 2 or more nodes; name a second one")
		}
		v.checkHosts(path, st.DoubleSpend, true)
	case timeline.Join:
		v.checkHosts(path, st.Join, true)
	case timeline.RollingRestart:
		v.checkRolling(path, st.At, st.RollingRestart)
	case timeline.ClockSkew:
		if len(st.Skew.Nodes) == 0 {
			v.Fail(decode.Join(path, "nodes"), "no node is named; write it like %s", schema.Examples["skew"])
		}
		v.checkHosts(decode.Join(path, "nodes"), st.Skew.Nodes, true)
		within(v, decode.Join(path, "by"), st.Skew.By, -MaxSkew, MaxSkew)
	case timeline.NestedSpend:
		if len(st.NestedSpend.Nodes) < 2 {
			v.Fail(decode.Join(path, "nodes"), "a nested spend needs 2 or more nodes; write it like %s", schema.Examples["nested_spend"])
		}
		v.checkHosts(decode.Join(path, "nodes"), st.NestedSpend.Nodes, true)
		within(v, decode.Join(path, "depth"), st.NestedSpend.Depth, 1, MaxNesting)
		within(v, decode.Join(path, "every"), st.NestedSpend.Every, MinPeriod, maxDuration)
	default:
		v.checkHosts(path, st.Targets(), false)
	}
}

func (v *validator) restarts(r *Rolling) int { return cmp.Or(len(r.Nodes), v.Nodes.Count) }

func (v *validator) checkRolling(path string, at time.Duration, r *Rolling) {
	v.checkHosts(decode.Join(path, "nodes"), r.Nodes, false)
	within(v, decode.Join(path, "every"), r.Every, MinPeriod, maxDuration)
	within(v, decode.Join(path, "down"), r.Down, 0, maxDuration)
	if !v.counted || !v.Valid(path, "duration") || at > v.Duration {
		return
	}
	if end := at + time.Duration(v.restarts(r)-1)*r.Every + r.Down; end > v.Duration {
		v.Fail(path, "the last restart would be at %v, after the duration of %v; shorten every or down, name fewer nodes, or raise the duration", end, v.Duration)
	}
}

// checkRepeats limits the number of restarts and spends that a few steps can expand to.
func (v *validator) checkRepeats() {
	if !v.counted || !v.Valid("timeline") {
		return
	}
	repeats := 0
	for _, st := range v.Timeline {
		if st.RollingRestart != nil {
			repeats += v.restarts(st.RollingRestart)
		} else if st.NestedSpend != nil {
			repeats += st.NestedSpend.Depth
		}
	}
	if repeats > maxRepeats {
		v.Fail("timeline", "its rolling restarts and nested spends have %d turns and levels in all; use at most %d", repeats, maxRepeats)
	}
}

func (v *validator) checkPartition(path string, groups [][]string) {
	memberships := map[string]int{}
	for i, group := range groups {
		if len(group) == 0 {
			v.Fail(decode.Item(path, i), "the group is empty; name its nodes, or remove it")
		}
		v.checkHosts(decode.Item(path, i), group, false)
		for _, name := range group {
			if memberships[name]++; memberships[name] == maxBridged+1 {
				v.Fail(path, "%s is in more than %d groups; put it in fewer", decode.Quote(name), maxBridged)
			}
		}
	}
}

func (v *validator) checkLink(path string, l *LinkChange) {
	for _, end := range [][2]string{{"from", l.From}, {"to", l.To}} {
		if end[1] == "" {
			v.Fail(decode.Join(path, end[0]), "this end of the link is missing; write it like %s", schema.Examples["link"])
		}
		v.checkHosts(decode.Join(path, end[0]), end[1:], false)
	}
	v.checkCondition(path, l)
	if l.Flap != nil && *l.Flap != 0 {
		within(v, decode.Join(path, "flap"), *l.Flap, MinPeriod, maxDuration)
		if l.Cut != nil {
			v.Fail(path, "the step has both cut and flap, and a cut ends a flap; keep one")
		}
	}
	from, _ := v.Index(l.From)
	to, _ := v.Index(l.To)
	switch {
	case l.From == l.To:
		v.Fail(path, "the link is from %s to itself; name two nodes", decode.Quote(l.From))
	case *l == LinkChange{From: l.From, To: l.To, Both: l.Both}:
		v.Fail(path, "the step changes nothing; add delay, jitter, loss, bandwidth, cut or flap")
	case v.edges != nil && max(from, to) < v.Nodes.Count && !topology.Has(v.edges, from, to) && v.Valid("topology", path):
		var neighbours []int
		for _, e := range v.edges {
			if e[0] == from || e[1] == from {
				neighbours = append(neighbours, e[0]+e[1]-from)
			}
		}
		v.Fail(path, "%s and %s are not neighbours; use a neighbour of %[1]s (%[3]s), or change the topology", l.From, l.To, v.list(neighbours))
	}
}
