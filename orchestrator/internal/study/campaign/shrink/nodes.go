package shrink

import (
	"iter"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/topology"
)

// maxSingles bounds the networks in which each node is tried by itself.
const maxSingles = 32

// fewerNodes takes out nodes evenly, in pairs and alone. The first two keep the
// balance of a partition.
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

// removeNodes renumbers the nodes that stay. With inherit, the node before one
// that goes takes its place in the steps, except in partitions.
func removeNodes(s *scenario.Scenario, gone func(node int) bool, inherit bool) {
	old := s.Names()
	own, heirs := map[string]string{}, map[string]string{}
	var weights []float64
	count := 0
	for node, name := range old {
		if own[name] = ""; !gone(node) {
			own[name] = old[count]
			count++
			if s.Nodes.Weights != nil {
				weights = append(weights, s.Nodes.Weights[node])
			}
		}
		heirs[name] = old[max(count-1, 0)]
	}
	s.Nodes.Count, s.Nodes.Weights = count, weights
	if s.Zones != nil {
		for zone, names := range s.Zones.Assign {
			s.Zones.Assign[zone] = rename(names, own)
		}
	}
	// Merging a node into its heir keeps the graph connected.
	var edges []topology.Edge
	for _, pair := range s.Topology.Edges {
		edges = append(edges, topology.Edge{slices.Index(old, heirs[pair[0]]), slices.Index(old, heirs[pair[1]])})
	}
	s.Topology.Edges = nil
	for _, e := range topology.Edges(slices.DeleteFunc(edges, func(e topology.Edge) bool { return e[0] == e[1] })) {
		s.Topology.Edges = append(s.Topology.Edges, []string{old[e[0]], old[e[1]]})
	}
	if !inherit {
		heirs = own
	}
	for i := range s.Timeline {
		renameStep(&s.Timeline[i], own, heirs)
	}
}

// renameStep may leave a step that is wrong, for Prune to drop.
func renameStep(st *scenario.Step, own, heirs map[string]string) {
	for i, group := range st.Partition {
		st.Partition[i] = rename(group, own)
	}
	st.Partition = slices.DeleteFunc(st.Partition, func(group []string) bool { return len(group) == 0 })
	if l := st.Link; l != nil {
		if ends := rename([]string{l.From, l.To}, heirs); len(ends) == 2 {
			l.From, l.To = ends[0], ends[1]
		} else {
			st.Link = nil
		}
	}
	for _, list := range nameLists(st) {
		// To some steps an empty list means all nodes.
		if len(*list) > 0 {
			if *list = rename(*list, heirs); len(*list) == 0 {
				*st = scenario.Step{At: st.At}
			}
		}
	}
}

// rename drops a name that maps to nothing or to one that it has, and keeps
// those of other hosts.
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

// nameLists returns a step's lists of hosts, but for a partition's.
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
	return lists
}
