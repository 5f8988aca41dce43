package scenario

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/decode"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/topology"
)

func (v *validator) checkTopology() {
	t, n := v.Topology, v.Nodes.Count
	oneOf(v, "topology.kind", t.Kind, WattsStrogatz, Complete, Ring, Line, Star, Listed)
	within(v, "topology.degree", t.Degree, 2, MaxNodes)
	within(v, "topology.rewire", t.Rewire, 0, 1)
	if len(t.Edges) > 0 && t.Kind != Listed && v.Valid("topology.kind") {
		v.Fail("topology.edges", "kind %s makes its own edges; remove the kind or the edges", t.Kind)
	}
	if len(t.Edges) > maxListedEdges {
		v.Fail("topology.edges", "%d edges are more than the limit of %d; list fewer, or use a generated kind", len(t.Edges), maxListedEdges)
		return
	}
	for i, pair := range t.Edges {
		path := decode.Item("topology.edges", i)
		if len(pair) != 2 {
			v.Fail(path, "an edge has 2 nodes, not %d; write it like [n1, n2]", len(pair))
		}
		v.checkHosts(path, pair, honestNode)
	}
	if !v.counted || !v.Valid("topology") {
		return
	}
	degree := n - 1
	switch t.Kind {
	case WattsStrogatz:
		degree = min(degree, t.Degree)
		fallthrough
	case Complete:
		if edges := n * degree / 2; edges > maxEdges {
			v.Fail("topology", "the graph has %d edges, more than the limit of %d; use fewer nodes, or watts-strogatz with a lower degree", edges, maxEdges)
		}
	default:
		v.edges = v.Edges()
		if parts := topology.Components(n, v.edges); len(parts) > 1 {
			v.Fail("topology.edges", "the graph is disconnected: n1 has no path to %s; add an edge such as [n1, n%d]",
				v.list(slices.Concat(parts[1:]...)), parts[1][0]+1)
		}
	}
}

// list names the first few of some honest nodes.
func (s *Scenario) list(nodes []int) string {
	const show = 6
	var names []string
	for _, i := range nodes[:min(show, len(nodes))] {
		names = append(names, fmt.Sprintf("n%d", i+1))
	}
	if len(nodes) > show {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(nodes)-show)
	}
	return strings.Join(names, ", ")
}

func (v *validator) checkCondition(path string, c *LinkChange) {
	if c.Delay != nil {
		within(v, decode.Join(path, "delay"), *c.Delay, 0, maxDelay)
	}
	if c.Jitter != nil {
		within(v, decode.Join(path, "jitter"), *c.Jitter, 0, link.MaxJitter)
	}
	if c.Loss != nil {
		within(v, decode.Join(path, "loss"), *c.Loss, 0, 1)
	}
	if c.Bandwidth != nil && *c.Bandwidth != 0 {
		within(v, decode.Join(path, "bandwidth"), *c.Bandwidth, minBandwidth, maxBandwidth)
	}
}

func (v *validator) checkZones() {
	z := v.Zones
	if z == nil {
		return
	}
	n := len(z.Names)
	if n < 1 || n > maxZones {
		v.Fail("zones.names", "there are %d zones; name 1 to %d, as in names: [eu, us]", n, maxZones)
		return
	}
	for i, name := range z.Names {
		if !labelPattern.MatchString(name) {
			v.Fail(decode.Item("zones.names", i), "%s cannot be a zone's name; %s", decode.Quote(name), labelRule)
		} else if slices.Index(z.Names, name) < i {
			v.Fail(decode.Item("zones.names", i), "zone %s is named twice; keep one", name)
		}
	}
	if len(z.Delays) != n {
		v.Fail("zones.delays", "there are %d rows for %d zones; give one row for each zone, in the order of names", len(z.Delays), n)
	}
	for i, row := range z.Delays {
		path := decode.Item("zones.delays", i)
		if len(row) != n {
			v.Fail(path, "the row has %d delays for %d zones; give one to each zone, its own included", len(row), n)
		}
		for j, d := range row {
			within(v, decode.Item(path, j), d, 0, maxDelay)
		}
	}
	home := map[int]string{}
	for _, zone := range slices.Sorted(maps.Keys(z.Assign)) {
		path := decode.Join("zones.assign", zone)
		if !slices.Contains(z.Names, zone) && v.Valid("zones.names") {
			v.Fail(path, "unknown zone %s; use %s, or add it to names", decode.Quote(zone), decode.OrList(z.Names))
		}
		v.checkEach(path, z.Assign[zone], func(name string) string { return v.rangeProblem(name, anyHost) })
		for _, hosts := range z.Assign[zone] {
			for host, last, ok := v.hostRange(hosts); v.counted && v.Valid(path) && ok && host <= last; host++ {
				if other, taken := home[host]; taken {
					v.Fail(path, "%s is also in zone %s; keep it in one", decode.Quote(v.Hosts()[host]), other)
				}
				home[host] = zone
			}
		}
	}
}
