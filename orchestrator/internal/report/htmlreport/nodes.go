package htmlreport

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/spacetime"
)

// nodeTable holds the nodes' names and weights by index: the honest ones, and then the adversary's.
type nodeTable struct {
	names   []string
	index   map[string]int
	weights []uint64
	total   uint64
	honest  int
}

func honestNodes(r *result.Result) *nodeTable {
	table := &nodeTable{index: map[string]int{}, honest: len(r.Nodes)}
	for _, n := range r.Nodes {
		table.add(n.Name, n.Weight)
	}
	return table
}

func (table *nodeTable) add(name string, weight uint64) {
	if _, known := table.index[name]; !known {
		table.index[name] = len(table.names)
		table.names, table.weights, table.total = append(table.names, name), append(table.weights, weight), table.total+weight
	}
}

// addNetwork adds the nodes that a result does not list.
func (table *nodeTable) addNetwork(def network.Definition) {
	for _, node := range def.Nodes {
		table.add(node.Name, node.Weight)
	}
}

func (table *nodeTable) fraction(weight uint64) float64 {
	return float64(weight) / float64(max(table.total, 1))
}

func (table *nodeTable) share(nodes ...int) float64 {
	var sum uint64
	for _, node := range nodes {
		sum += table.weights[node]
	}
	return table.fraction(sum)
}

// find leaves out the names that are no node's.
func (table *nodeTable) find(names []string) (nodes []int) {
	for _, name := range names {
		if node, ok := table.index[name]; ok {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

// list writes "n1–n4, n7 and the adversary's a1". Honest nodes that would take
// more than limit ranges are only counted.
func (table *nodeTable) list(nodes []int, limit int) string {
	nodes = slices.Compact(slices.Sorted(slices.Values(nodes)))
	split, _ := slices.BinarySearch(nodes, table.honest)
	parts := table.ranges(nodes[:split])
	if len(parts) > limit {
		parts = []string{Count(split, "honest node")}
	}
	if split < len(nodes) {
		parts = append(parts, "the adversary's "+strings.Join(table.ranges(nodes[split:]), ", "))
	}
	if len(parts) == 0 {
		return "nobody"
	}
	return andList(parts)
}

func (table *nodeTable) ranges(nodes []int) (parts []string) {
	for len(nodes) > 0 {
		n := 1
		for n < len(nodes) && nodes[n] == nodes[0]+n && spacetime.SameKind(table.names[nodes[0]], table.names[nodes[n]]) {
			n++
		}
		if n < 3 {
			parts, nodes = append(parts, table.names[nodes[0]]), nodes[1:]
		} else {
			parts, nodes = append(parts, table.names[nodes[0]]+"–"+table.names[nodes[n-1]]), nodes[n:]
		}
	}
	return parts
}

// listWithWeight is list with the nodes' share of the weight.
func (table *nodeTable) listWithWeight(nodes []int, limit int) string {
	return fmt.Sprintf("%s (%s of the weight)", table.list(nodes, limit), percent(table.share(nodes...)))
}

func andList(parts []string) string {
	if last := len(parts) - 1; last > 0 {
		return strings.Join(parts[:last], ", ") + " and " + parts[last]
	}
	return strings.Join(parts, "")
}
