package scenario

import (
	"fmt"
	"slices"
)

// Warnings lists settings that are valid, but probably not what the author meant.
// They depend on the seed, because the graph does.
func (s *Scenario) Warnings() []string {
	out := s.weightWarnings()
	if s.Zones != nil {
		zones := s.HostZones()
		for z, name := range s.Zones.Names {
			if !slices.Contains(zones, z) {
				out = append(out, fmt.Sprintf("zones: zone %s has no nodes; assign some, or raise nodes.count", name))
			}
		}
	}
	// Stop after looking at this many edges, so that the largest timelines are checked quickly.
	budget := 5_000_000
	var edges [][2]int
	checked := map[string]bool{}
	for i, st := range s.Timeline {
		key := fmt.Sprint(st.Partition)
		if len(st.Partition) == 0 || checked[key] {
			continue
		}
		checked[key] = true
		if edges == nil {
			edges = s.Edges()
		}
		if budget -= len(edges) + s.Nodes.Count; budget < 0 {
			return append(out, fmt.Sprintf("timeline.%d: the partitions from this step on are too many to check for split groups", i))
		}
		for _, w := range s.partitionWarnings(st.Partition, edges) {
			if !st.Waits() {
				w = fmt.Sprintf("at %v %s", st.At, w)
			}
			out = append(out, fmt.Sprintf("timeline.%d: the partition %s", i, w))
		}
	}
	return out
}

func (s *Scenario) partitionWarnings(groups [][]string, edges [][2]int) []string {
	d := s.divide(groups, edges)
	var out []string
	if !d.cutsLink && d.onlyHonest {
		out = append(out, "cuts no link; check its groups")
	}
	for _, side := range d.sides {
		if len(side) == 0 {
			continue
		}
		if unreachable := d.unreachable(side, side[0]); len(unreachable) > 0 {
			out = append(out, fmt.Sprintf("also splits a group: in this graph %s has no path to %s inside it; use topology.kind complete, a higher degree or another seed",
				s.list(side[:1]), s.list(unreachable)))
		}
	}
	return out
}
