package scenario

import (
	"cmp"
	"math"
	"reflect"
	"slices"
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
	// The checks below spell names out, so they need a bound on their number.
	if v.spellable = v.counted && v.Valid("zones"); v.spellable && !v.checkNameCount() {
		return
	}
	for i, st := range v.Timeline {
		v.checkStep(decode.Item("timeline", i), st)
		v.checkTiming(decode.Item("timeline", i), i, st)
	}
	// After an invalid step, what the steps do is unknown.
	for _, check := range []func(){v.checkRepeats, v.checkSpends, v.checkStates} {
		if v.spellable && v.Valid("timeline") {
			check()
		}
	}
}

// checkStates plays the timeline, to find steps that a host's state rules out. It
// passes over the hosts whose state a waiting step may have changed by then.
func (v *validator) checkStates() {
	state, names := timeline.New(v.network()), v.Hosts()
	knownUntil := slices.Repeat([]time.Duration{math.MaxInt64}, len(names))
	for _, st := range v.Timeline {
		if !st.Waits() || v.spendsMade(st) > 0 || st.Skew != nil {
			continue
		}
		hosts := v.targetHosts(st)
		if st.RollingRestart != nil {
			hosts = v.indexesOrAll(st.RollingRestart.Nodes, honestNode)
		}
		for _, host := range hosts {
			knownUntil[host] = min(knownUntil[host], st.At)
		}
	}
	for _, st := range v.Schedule() {
		for _, skip := range state.Apply(v.Resolve(st.Step)).Skipped {
			if !st.Expanded && st.At < knownUntil[skip.Host] {
				v.Fail(decode.Join(decode.Item("timeline", st.Source), string(st.Action())), "%s is %s at %v; %s", names[skip.Host], skip.State, st.At, skip.Fix)
			}
		}
	}
}

// checkSpenders checks the nodes of a double spend, and reports whether there are too few.
func (v *validator) checkSpenders(path string, names []string) (tooFew bool) {
	v.checkGroup(path, names, honestNode)
	return len(names) == 0 || v.spellable && v.Valid(path) && len(v.indexes(names, honestNode)) < 2
}

func (v *validator) checkStep(path string, st Step) {
	switch actions := st.actions(); {
	case len(actions) == 0:
		keys := schema.Keys(reflect.TypeOf(st))
		v.Fail(path, "the step does nothing; add one of %s, with a value", decode.OrList(keys[len(keys)-len(actionFields):]))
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
		if v.checkSpenders(path, st.DoubleSpend) {
			v.Fail(path, "a double spend needs 2 or more nodes; name a second one")
		}
	case timeline.Vote:
		v.checkVote(path, st.Vote)
	case timeline.Join:
		v.checkGroup(path, st.Join, honestNode)
	case timeline.RollingRestart:
		v.checkRolling(path, st)
	case timeline.ClockSkew:
		if len(st.Skew.Nodes) == 0 {
			v.Fail(decode.Join(path, "nodes"), "no node is named; write it like %s", schema.Examples["skew"])
		}
		v.checkGroup(decode.Join(path, "nodes"), st.Skew.Nodes, honestNode)
		within(v, decode.Join(path, "by"), st.Skew.By, -MaxSkew, MaxSkew)
	case timeline.NestedSpend:
		if v.checkSpenders(decode.Join(path, "nodes"), st.NestedSpend.Nodes) {
			v.Fail(decode.Join(path, "nodes"), "a nested spend needs 2 or more nodes; write it like %s", schema.Examples["nested_spend"])
		}
		within(v, decode.Join(path, "depth"), st.NestedSpend.Depth, 1, MaxNesting)
		within(v, decode.Join(path, "every"), st.NestedSpend.Every, MinPeriod, maxDuration)
	default:
		v.checkGroup(path, st.Targets(), anyHost)
	}
}

func (v *validator) restarts(r *Rolling) int { return cmp.Or(len(v.Indexes(r.Nodes)), v.Nodes.Count) }

func (v *validator) checkRolling(path string, st Step) {
	r, at := st.RollingRestart, st.At+st.After
	if !st.Waits() && st.Every > 0 && st.Repeat > 0 && st.Repeat-1 <= int(maxDuration/st.Every) {
		at += time.Duration(st.Repeat-1) * st.Every
	}
	v.checkGroup(decode.Join(path, "nodes"), r.Nodes, anyHost)
	within(v, decode.Join(path, "every"), r.Every, MinPeriod, maxDuration)
	within(v, decode.Join(path, "down"), r.Down, 0, maxDuration)
	if !v.spellable || !v.Valid(path, "duration") || at > v.Duration {
		return
	}
	if end := at + time.Duration(v.restarts(r)-1)*r.Every + r.Down; end > v.Duration {
		v.Fail(path, "the last restart would be at %v, after the duration of %v; shorten every or down, name fewer nodes, or raise the duration", end, v.Duration)
	}
}

// checkRepeats limits the number of plays, restarts and spends that a few steps can expand to.
func (v *validator) checkRepeats() {
	repeats := 0
	for _, st := range v.Timeline {
		switch {
		case st.RollingRestart != nil:
			repeats += st.Plays() * v.restarts(st.RollingRestart)
		case st.NestedSpend != nil:
			repeats += st.Plays() * st.NestedSpend.Depth
		default:
			repeats += st.Repeat
		}
	}
	if repeats > maxRepeats {
		v.Fail("timeline", "its repeats, rolling restarts and nested spends have %d turns and levels in all; use at most %d", repeats, maxRepeats)
	}
}

func (v *validator) checkPartition(path string, groups [][]string) {
	memberships := map[int]int{}
	for i, group := range groups {
		if len(group) == 0 {
			v.Fail(decode.Item(path, i), "the group is empty; name its nodes, or remove it")
		}
		if v.checkGroup(decode.Item(path, i), group, anyHost); !v.spellable {
			continue
		}
		for _, host := range v.Indexes(group) {
			if memberships[host]++; memberships[host] == maxBridged+1 && !v.Full() {
				v.Fail(path, "%s is in more than %d groups; put it in fewer", decode.Quote(v.Hosts()[host]), maxBridged)
			}
		}
	}
}

func (v *validator) checkLink(path string, l *LinkChange) {
	for i, end := range []Group{l.From, l.To} {
		key := decode.Join(path, []string{"from", "to"}[i])
		if len(end) == 0 || end[0] == "" {
			v.Fail(key, "this end of the link is missing; write it like %s", schema.Examples["link"])
		}
		v.checkGroup(key, end, anyHost)
	}
	v.checkCondition(path, l)
	if l.Flap != nil && *l.Flap != 0 {
		within(v, decode.Join(path, "flap"), *l.Flap, MinPeriod, maxDuration)
		if l.Cut != nil {
			v.Fail(path, "the step has both cut and flap, and a cut ends a flap; keep one")
		}
	}
	from, to, single := v.pair(l.From, l.To)
	switch {
	case single && from == to:
		v.Fail(path, "the link is from %s to itself; name two nodes", decode.Quote(l.From[0]))
	case !l.Reset && l.Delay == nil && l.Jitter == nil && l.Loss == nil && l.Bandwidth == nil && l.Cut == nil && l.Flap == nil:
		v.Fail(path, "the step changes nothing; add delay, jitter, loss, bandwidth, cut, flap or reset")
	case v.edges == nil || !v.spellable || !v.Valid("topology", path) || v.mayLink(v.Indexes(l.From), v.Indexes(l.To)):
	case !single:
		v.Fail(path, "no link joins the two groups; name groups with neighbours in each other, or change the topology")
	default:
		var neighbours []int
		for _, e := range v.edges {
			if e[0] == from || e[1] == from {
				neighbours = append(neighbours, e[0]+e[1]-from)
			}
		}
		v.Fail(path, "%s and %s are not neighbours; use a neighbour of %[1]s (%[3]s), or change the topology", l.From[0], l.To[0], v.list(neighbours))
	}
}

// mayLink reports whether an edge joins two groups, or one has a host outside the graph.
func (v *validator) mayLink(from, to []int) bool {
	if slices.Max(slices.Concat(from, to)) >= v.Nodes.Count {
		return true
	}
	if len(from) == 1 && len(to) == 1 {
		return topology.Has(v.edges, from[0], to[0])
	}
	sends, receives := make([]bool, v.Nodes.Count), make([]bool, v.Nodes.Count)
	for _, node := range from {
		sends[node] = true
	}
	for _, node := range to {
		receives[node] = true
	}
	return slices.ContainsFunc(v.edges, func(e [2]int) bool { return sends[e[0]] && receives[e[1]] || sends[e[1]] && receives[e[0]] })
}
