package watch

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// Condition is what is wrong with a testnet now.
type Condition struct {
	// Faults is nil only before the run has begun.
	Faults []FaultInForce `json:"faults"`
	// Stall is nil while every running honest node confirms blocks.
	Stall *Stall `json:"stall,omitempty"`
}

// FaultInForce is a fault that has begun and not ended.
type FaultInForce struct {
	// Kind is partition, link, skew, adversary, or the state of hosts that are not running.
	Kind string `json:"kind"`
	// Nodes lists the hosts that it affects, and Groups a partition's groups.
	Nodes  []string   `json:"nodes,omitempty"`
	Groups [][]string `json:"groups,omitempty"`
	// Detail is the fault as one line for people.
	Detail string `json:"detail"`
}

// Condition returns a snapshot that later events do not change.
func (w *Watcher) Condition() Condition {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.condition
}

// faultsInForce reads the timeline's state, and not the steps, so a fault that has ended is never listed.
func (w *Watcher) faultsInForce(r *result.Result, state *timeline.State) []FaultInForce {
	names, list := w.plan.AllNames(), []FaultInForce{}
	if state.Summary().Partitioned {
		list = append(list, partition(r.Timeline, w.plan.Names()))
	}
	list = append(list, linkFaults(state, names)...)

	var states, skews grouping[string]
	for host, name := range names {
		if now := state.Host(host); now != timeline.Running {
			states.add(string(now), name)
		}
		if skew := state.Skew(host); skew != 0 {
			skews.add(skew.String(), name)
		}
	}
	for _, kind := range states.keys {
		list = append(list, FaultInForce{Kind: kind, Nodes: states.members[kind], Detail: someOf(states.members[kind], " ")})
	}
	for _, by := range skews.keys {
		list = append(list, FaultInForce{Kind: string(timeline.ClockSkew), Nodes: skews.members[by], Detail: someOf(skews.members[by], " ") + " by " + by})
	}
	if a := w.plan.Scenario.Adversary; a != nil {
		own := names[w.plan.Honest:len(w.plan.Hosts)]
		detail := fmt.Sprintf("%s on %s, with %.3g%% of the weight", cmp.Or(a.Strategy, a.Plugin), someOf(own, " "), 100*a.Weight.Float64())
		list = append(list, FaultInForce{Kind: "adversary", Nodes: own, Detail: detail})
	}
	return list
}

// partition describes the last partition among the steps, which replaced any earlier one.
func partition(steps []result.Step, nodes []string) FaultInForce {
	fault := FaultInForce{Kind: string(timeline.Partition)}
	for _, step := range steps {
		if step.Action == timeline.Partition {
			fault.Groups = step.Groups
		}
	}
	named := slices.Concat(fault.Groups...)
	if rest := slices.DeleteFunc(nodes, func(name string) bool { return slices.Contains(named, name) }); len(rest) > 0 {
		fault.Groups = append(slices.Clip(fault.Groups), rest)
	}
	var groups []string
	for _, group := range fault.Groups {
		groups = append(groups, someOf(group, " "))
	}
	fault.Detail = strings.Join(groups, " | ")
	return fault
}

// linkFaults has one entry for each way in which links are worse than their baseline,
// apart from the partition's cuts.
func linkFaults(state *timeline.State, names []string) (list []FaultInForce) {
	links, baseline := state.Links(), state.Baseline()
	how := make([]string, len(links))
	for i, now := range links {
		how[i] = worse(baseline[i].Condition, now.Condition)
		if state.Flapping(now.Link) {
			how[i] = strings.TrimSuffix("flapping, "+how[i], ", ")
		} else if now.Cut && !state.Partitioned(now.Link) {
			how[i] = strings.TrimSuffix("cut, "+how[i], ", ")
		}
	}
	var alike grouping[link.Link]
	bothWays := func(l link.Link) bool {
		there, _ := state.Index(l)
		back, exists := state.Index(timeline.Reverse(l))
		return exists && how[there] == how[back]
	}
	for i, now := range links {
		if how[i] != "" && (now.From < now.To || !bothWays(now.Link)) {
			alike.add(how[i], now.Link)
		}
	}
	for _, key := range alike.keys {
		fault, affected := FaultInForce{Kind: string(timeline.Link)}, make([]bool, len(names))
		var pairs []string
		for _, l := range alike.members[key] {
			arrow := " -> "
			if bothWays(l) {
				arrow = " <-> "
			}
			pairs, affected[l.From], affected[l.To] = append(pairs, names[l.From]+arrow+names[l.To]), true, true
		}
		for host, name := range names {
			if affected[host] {
				fault.Nodes = append(fault.Nodes, name)
			}
		}
		fault.Detail = someOf(pairs, ", ") + ": " + key
		list = append(list, fault)
	}
	return list
}

// grouping collects members under keys, and keeps the keys in the order of their first use.
type grouping[T any] struct {
	keys    []string
	members map[string][]T
}

func (g *grouping[T]) add(key string, member T) {
	if g.members == nil {
		g.members = map[string][]T{}
	}
	if g.members[key] == nil {
		g.keys = append(g.keys, key)
	}
	g.members[key] = append(g.members[key], member)
}

// someOf joins the first few items, and counts the rest.
func someOf(items []string, separator string) string {
	const shown = 12
	if more := len(items) - shown; more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:shown], separator), more)
	}
	return strings.Join(items, separator)
}
