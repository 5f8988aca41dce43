package htmlreport

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// roster knows the nodes by index: the honest ones, and then the adversary's.
type roster struct {
	names   []string
	index   map[string]int
	weights []uint64
	total   uint64
	honest  int
}

func honestRoster(r *result.Result) *roster {
	who := &roster{index: map[string]int{}, honest: len(r.Nodes)}
	for _, n := range r.Nodes {
		who.add(n.Name, n.Weight)
	}
	return who
}

func (who *roster) add(name string, weight uint64) {
	if _, known := who.index[name]; !known {
		who.index[name] = len(who.names)
		who.names, who.weights, who.total = append(who.names, name), append(who.weights, weight), who.total+weight
	}
}

// addNetwork adds the nodes that a result does not list.
func (who *roster) addNetwork(def network.Definition) {
	for _, node := range def.Nodes {
		who.add(node.Name, node.Weight)
	}
}

func (who *roster) fraction(weight uint64) float64 {
	return float64(weight) / float64(max(who.total, 1))
}

func (who *roster) share(nodes ...int) float64 {
	var sum uint64
	for _, node := range nodes {
		sum += who.weights[node]
	}
	return who.fraction(sum)
}

// find leaves out the names that are no node's.
func (who *roster) find(names []string) (nodes []int) {
	for _, name := range names {
		if node, ok := who.index[name]; ok {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

// list writes "n1–n4, n7 and the adversary's a1". Honest nodes that would take
// more than limit ranges are only counted.
func (who *roster) list(nodes []int, limit int) string {
	nodes = slices.Compact(slices.Sorted(slices.Values(nodes)))
	split, _ := slices.BinarySearch(nodes, who.honest)
	parts := who.ranges(nodes[:split])
	if len(parts) > limit {
		parts = []string{Count(split, "honest node")}
	}
	if split < len(nodes) {
		parts = append(parts, "the adversary's "+strings.Join(who.ranges(nodes[split:]), ", "))
	}
	if len(parts) == 0 {
		return "nobody"
	}
	return andList(parts)
}

func (who *roster) ranges(nodes []int) (parts []string) {
	for len(nodes) > 0 {
		n := 1
		for n < len(nodes) && nodes[n] == nodes[0]+n {
			n++
		}
		if n < 3 {
			parts, nodes = append(parts, who.names[nodes[0]]), nodes[1:]
		} else {
			parts, nodes = append(parts, who.names[nodes[0]]+"–"+who.names[nodes[n-1]]), nodes[n:]
		}
	}
	return parts
}

// weighed is list with the nodes' share of the weight.
func (who *roster) weighed(nodes []int, limit int) string {
	return fmt.Sprintf("%s (%s of the weight)", who.list(nodes, limit), percent(who.share(nodes...)))
}

func andList(parts []string) string {
	if last := len(parts) - 1; last > 0 {
		return strings.Join(parts[:last], ", ") + " and " + parts[last]
	}
	return strings.Join(parts, "")
}
