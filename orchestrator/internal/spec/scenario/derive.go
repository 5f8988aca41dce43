package scenario

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/topology"
)

func (s *Scenario) adversaries() int {
	if s.Adversary == nil {
		return 0
	}
	return s.Adversary.Nodes
}

func (s *Scenario) beacons() int {
	if !s.Protocol.SRRS {
		return 0
	}
	return s.Beacon.Members
}

func (s *Scenario) hostCount() int { return s.NodeHosts() + s.beacons() }

func numbered(prefix string, n int) []string {
	out := make([]string, n)
	for i := range out {
		out[i] = prefix + strconv.Itoa(i+1)
	}
	return out
}

// Names returns the honest nodes' names, n1 to nN.
func (s *Scenario) Names() []string { return numbered("n", s.Nodes.Count) }

// Hosts returns every name by index: the honest nodes, then the adversary's and
// their twins, then the beacon's members if SRRS is on.
func (s *Scenario) Hosts() []string {
	return slices.Concat(s.Names(), numbered("a", s.adversaries()), numbered("t", s.twins()), numbered("b", s.beacons()))
}

// Index returns the place in Hosts of a name in any letter case.
func (s *Scenario) Index(name string) (int, bool) {
	if len(name) < 2 || name[1] < '1' || name[1] > '9' {
		return 0, false
	}
	var first, count int
	switch strings.ToLower(name[:1]) {
	case "n":
		count = s.Nodes.Count
	case "a":
		first, count = s.Nodes.Count, s.adversaries()
	case "t":
		first, count = s.Nodes.Count+s.adversaries(), s.twins()
	case "b":
		first, count = s.NodeHosts(), s.beacons()
	}
	k, err := strconv.Atoi(name[1:])
	if err != nil || k > count {
		return 0, false
	}
	return first + k - 1, true
}

// Edges returns the honest nodes' connected, undirected graph: each edge once,
// lower index first, in ascending order. A Watts-Strogatz graph also gets an
// edge for each link step between two single nodes, so that a timeline works under every seed.
func (s *Scenario) Edges() [][2]int {
	n := s.Nodes.Count
	var edges []topology.Edge
	add := func(a, b Group) {
		if from, to, ok := s.pair(a, b); ok && max(from, to) < n {
			edges = append(edges, topology.Edge{from, to})
		}
	}
	switch s.Topology.Kind {
	case Complete:
		return topology.Complete(n)
	case Ring:
		return topology.Ring(n)
	case Line:
		return topology.Line(n)
	case Star:
		return topology.Star(n)
	case Listed:
		for _, pair := range s.Topology.Edges {
			add(pair[:1], pair[1:])
		}
	case WattsStrogatz:
		edges = topology.WattsStrogatz(n, s.Topology.Degree, s.Topology.Rewire, *cmp.Or(s.Topology.Seed, &s.Seed))
		for _, st := range s.Timeline {
			if st.Link != nil {
				add(st.Link.From, st.Link.To)
			}
		}
	}
	return topology.Edges(edges)
}

// pair reports whether each of two groups is one host's own name, and returns those hosts.
func (s *Scenario) pair(a, b Group) (from, to int, ok bool) {
	if len(a) != 1 || len(b) != 1 {
		return 0, 0, false
	}
	from, okFrom := s.Index(a[0])
	to, okTo := s.Index(b[0])
	return from, to, okFrom && okTo
}

// HostZones returns each host's place in Zones.Names, or nil without zones.
func (s *Scenario) HostZones() []int {
	if s.Zones == nil {
		return nil
	}
	zones := slices.Repeat([]int{-1}, s.hostCount())
	for z, name := range s.Zones.Names {
		for _, hosts := range s.Zones.Assign[name] {
			for host, last, ok := s.hostRange(hosts); ok && host <= last; host++ {
				zones[host] = z
			}
		}
	}
	assigned := 0
	for host, z := range zones {
		if z < 0 {
			zones[host] = assigned % len(s.Zones.Names)
			assigned++
		}
	}
	return zones
}

// Baseline returns the condition of the link between two hosts at the start and
// after a heal. With zones each call costs a pass over the hosts: for many
// links, use Baselines.
func (s *Scenario) Baseline(from, to int) link.Condition {
	return s.baseline(s.HostZones(), from, to)
}

// Baselines returns the Baseline of both directions of each of the Edges, and of
// the adversary's.
func (s *Scenario) Baselines() []link.Change {
	return s.baselines(append(s.Edges(), s.adversaryEdges()...))
}

// BeaconBaselines is Baselines for the beacon, whose members are each linked to
// every other host.
func (s *Scenario) BeaconBaselines() []link.Change {
	var edges [][2]int
	for member := s.hostCount() - s.beacons(); member < s.hostCount(); member++ {
		for host := range member {
			edges = append(edges, [2]int{host, member})
		}
	}
	return s.baselines(edges)
}

func (s *Scenario) baselines(edges [][2]int) []link.Change {
	zones := s.HostZones()
	out := make([]link.Change, 0, 2*len(edges))
	for _, e := range edges {
		for _, l := range []link.Link{{From: e[0], To: e[1]}, {From: e[1], To: e[0]}} {
			out = append(out, link.Change{Link: l, Condition: s.baseline(zones, l.From, l.To)})
		}
	}
	return out
}

func (s *Scenario) baseline(zones []int, from, to int) link.Condition {
	l := s.Links
	if zones != nil {
		l.Delay = s.Zones.Delays[zones[from]][zones[to]]
	}
	return link.Condition{Delay: l.Delay, Jitter: l.Jitter, Loss: float64(l.Loss), Bandwidth: int64(l.Bandwidth)}
}
