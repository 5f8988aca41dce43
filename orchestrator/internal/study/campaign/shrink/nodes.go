package shrink

import (
	"bytes"
	"iter"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/topology"
)

// maxSingles is the largest network in which the removal of each single node is tried.
const maxSingles = 32

// byName lets a reduction that needs each host's own name work on a scenario with ranges
// and zones. It writes the lists of such a scenario as ranges afterwards.
func byName(reduce reduction) reduction {
	return func(s *scenario.Scenario) iter.Seq[*scenario.Scenario] {
		spelled := clone(s)
		for i, st := range s.Timeline {
			spelled.Timeline[i] = s.SpellOut(st)
		}
		if s.Zones != nil {
			for zone, names := range s.Zones.Assign {
				spelled.Zones.Assign[zone] = s.NamesOf(s.Indexes(names))
			}
		}
		short := !bytes.Equal(spelled.YAML(), s.YAML())
		return func(yield func(*scenario.Scenario) bool) {
			if spelled.Validate() != nil {
				return // it is too large when spelled out
			}
			for c := range reduce(spelled) {
				for i := 0; short && i < len(c.Timeline); i++ {
					c.Timeline[i] = c.Rename(c.Timeline[i], func(_ []string, hosts []int) []string { return c.Ranges(hosts) })
				}
				if !yield(c) {
					return
				}
			}
		}
	}
}

// fewerNodes removes nodes at even intervals, in pairs and one at a time. The first two
// ways keep the sides of a partition balanced.
func fewerNodes(s *scenario.Scenario) iter.Seq[*scenario.Scenario] {
	n := s.Nodes.Count
	var choices []func(node int) bool
	for every := 2; every <= n; every *= 2 {
		choices = append(choices, func(node int) bool { return node%every == every-1 }, func(node int) bool { return node >= n-n/every })
	}
	for i := n - 1; i >= 0 && n <= maxSingles; i-- {
		choices = append(choices, func(node int) bool { return node == i })
	}
	for i := 0; i < n/2 && n <= maxSingles; i++ {
		choices = append(choices, func(node int) bool { return node == i || node == n-1-i })
	}
	var edits []edit
	for _, gone := range choices {
		for _, inherit := range []bool{false, true} {
			edits = append(edits, func(c *scenario.Scenario) { removeNodes(c, gone, inherit) })
		}
	}
	return edited(s, edits...)
}

// removeNodes removes nodes and renumbers the rest. With inherit, steps that named a
// removed node name the node before it instead, except in partitions.
func removeNodes(s *scenario.Scenario, gone func(node int) bool, inherit bool) {
	old := s.Names()
	own, replacements := map[string]string{}, map[string]string{}
	var weights []scenario.Weight
	count := 0
	for node, name := range old {
		if own[name] = ""; !gone(node) {
			own[name] = old[count]
			count++
			if s.Nodes.Weights != nil {
				weights = append(weights, s.Nodes.Weights[node])
			}
		}
		replacements[name] = old[max(count-1, 0)]
	}
	s.Nodes.Count, s.Nodes.Weights = count, weights
	if s.Zones != nil {
		for zone, names := range s.Zones.Assign {
			s.Zones.Assign[zone] = rename(names, own)
		}
	}
	// Give a removed node's edges to the node that replaces it, so that the graph stays
	// connected.
	var edges []topology.Edge
	for _, pair := range s.Topology.Edges {
		edges = append(edges, topology.Edge{slices.Index(old, replacements[pair[0]]), slices.Index(old, replacements[pair[1]])})
	}
	s.Topology.Edges = nil
	for _, e := range topology.Edges(slices.DeleteFunc(edges, func(e topology.Edge) bool { return e[0] == e[1] })) {
		s.Topology.Edges = append(s.Topology.Edges, []string{old[e[0]], old[e[1]]})
	}
	if !inherit {
		replacements = own
	}
	for i := range s.Timeline {
		renameStep(&s.Timeline[i], own, replacements)
	}
}

// renameStep renames the nodes in a step. If that makes the step invalid, Prune drops it
// later.
func renameStep(st *scenario.Step, own, replacements map[string]string) {
	for i, group := range st.Partition {
		st.Partition[i] = rename(group, own)
	}
	st.Partition = slices.DeleteFunc(st.Partition, func(group []string) bool { return len(group) == 0 })
	if l := st.Link; l != nil {
		if l.From, l.To = rename(l.From, replacements), rename(l.To, replacements); len(l.From) == 0 || len(l.To) == 0 {
			st.Link = nil
		}
	}
	for _, list := range nameLists(st) {
		// For some steps an empty list means all nodes, so a list must not become empty by
		// accident.
		if len(*list) > 0 {
			if *list = rename(*list, replacements); len(*list) == 0 {
				*st = scenario.Step{At: st.At}
			}
		}
	}
}

// rename maps each name, and drops duplicates and names that map to nothing. Names that
// are not in the map stay.
func rename(names []string, to map[string]string) (out []string) {
	for _, name := range names {
		if renamed, honest := to[name]; honest {
			name = renamed
		}
		if name != "" && !slices.Contains(out, name) {
			out = append(out, name)
		}
	}
	return out
}

// nameLists returns a step's lists of hosts, except for a partition's groups.
func nameLists(st *scenario.Step) []*scenario.NodeList {
	lists := []*scenario.NodeList{&st.DoubleSpend, &st.Kill, &st.Restart, &st.Pause, &st.Resume, &st.Wipe, &st.Join}
	if st.RollingRestart != nil {
		lists = append(lists, &st.RollingRestart.Nodes)
	}
	if st.Skew != nil {
		lists = append(lists, &st.Skew.Nodes)
	}
	if st.NestedSpend != nil {
		lists = append(lists, &st.NestedSpend.Nodes)
	}
	if st.Vote != nil {
		lists = append(lists, (*scenario.NodeList)(&st.Vote.By), (*scenario.NodeList)(&st.Vote.To))
	}
	if st.When != nil {
		lists = append(lists, (*scenario.NodeList)(&st.When.Nodes))
	}
	return lists
}
