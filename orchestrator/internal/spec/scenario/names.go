package scenario

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"
)

// All names every host that a key can take.
const All = "all"

// Group is a NodeList that is written without brackets if it has one name.
type Group []string

// MarshalJSON writes one name as a string, as the first release did for a link's ends.
func (g Group) MarshalJSON() ([]byte, error) {
	if len(g) == 1 {
		return json.Marshal(g[0])
	}
	return json.Marshal([]string(g))
}

// UnmarshalJSON reads a name or a list of names.
func (g *Group) UnmarshalJSON(data []byte) error {
	if len(data) > 0 && data[0] == '"' {
		*g = Group{""}
		return json.Unmarshal(data, &(*g)[0])
	}
	return json.Unmarshal(data, (*[]string)(g))
}

// role says which hosts a key can name.
type role int

const (
	anyHost role = iota
	honestNode
	adversaryNode
)

// span returns the index of a role's first host, and the index after its last.
func (s *Scenario) span(r role) (first, end int) {
	switch r {
	case honestNode:
		return 0, s.Nodes.Count
	case adversaryNode:
		return s.Nodes.Count, s.Nodes.Count + s.adversaries()
	}
	return 0, s.hostCount()
}

// kind tells the honest nodes, the adversary's, their twins and the beacon's members
// apart. A range stays within one kind.
func (s *Scenario) kind(host int) int {
	return slices.IndexFunc([]int{s.Nodes.Count, s.Nodes.Count + s.adversaries(), s.NodeHosts(), s.hostCount()}, func(end int) bool { return host < end })
}

// hostRange reads one host's name, or a range such as n1-n4.
func (s *Scenario) hostRange(name string) (first, last int, ok bool) {
	if host, ok := s.Index(name); ok {
		return host, host, true
	}
	from, to, _ := strings.Cut(name, "-")
	first, okFirst := s.Index(from)
	last, okLast := s.Index(to)
	return first, last, okFirst && okLast && first <= last && s.kind(first) == s.kind(last)
}

// zone returns the place in Zones.Names of the zone that a name stands for, or -1. A
// host's own name never stands for a zone.
func (s *Scenario) zone(name string) int {
	if _, isHost := s.Index(name); isHost || s.Zones == nil {
		return -1
	}
	return slices.Index(s.Zones.Names, name)
}

// Indexes returns the hosts that names, ranges, zones and All stand for: each once, in
// the order named. It leaves out unknown names.
func (s *Scenario) Indexes(names []string) []int { return s.indexes(names, anyHost) }

// indexes is Indexes with the zones and All narrowed to a role.
func (s *Scenario) indexes(names []string, r role) []int {
	out := make([]int, 0, len(names))
	if len(names) == 0 {
		return out
	}
	seen := make([]bool, s.hostCount())
	var zones []int
	for _, name := range names {
		first, end := s.span(r)
		zone := s.zone(name)
		if zone >= 0 && zones == nil {
			zones = s.HostZones()
		} else if zone < 0 && name != All {
			from, to, ok := s.hostRange(name)
			if first, end = from, to+1; !ok {
				continue
			}
		}
		for host := first; host < end; host++ {
			if !seen[host] && (zone < 0 || zones[host] == zone) {
				out, seen[host] = append(out, host), true
			}
		}
	}
	return out
}

// Ranges names hosts by their indexes, in the order given, and writes three or more in
// a row as a range. Indexes reads the names back.
func (s *Scenario) Ranges(hosts []int) (out []string) {
	names := s.Hosts()
	for len(hosts) > 0 {
		n := 1
		for n < len(hosts) && hosts[n] == hosts[0]+n && s.kind(hosts[n]) == s.kind(hosts[0]) {
			n++
		}
		name := names[hosts[0]] + "-" + names[hosts[n-1]]
		if n < 3 || s.zone(name) >= 0 {
			name, n = names[hosts[0]], 1
		}
		out, hosts = append(out, name), hosts[n:]
	}
	return out
}

// nameList is one of a step's lists of hosts.
type nameList struct {
	names *[]string
	role  role
}

// lists returns every list of hosts in a step. It first copies whatever holds a list,
// so that replacing one changes no other copy of the step.
func (st *Step) lists() (lists []nameList) {
	st.Partition = slices.Clone(st.Partition)
	for i := range st.Partition {
		lists = append(lists, nameList{&st.Partition[i], anyHost})
	}
	if st.Link != nil {
		st.Link = new(*st.Link)
		lists = append(lists, nameList{(*[]string)(&st.Link.From), anyHost}, nameList{(*[]string)(&st.Link.To), anyHost})
	}
	if targets := st.targets(); targets != nil {
		lists = append(lists, nameList{(*[]string)(targets), st.targetRole()})
	}
	if st.Vote != nil {
		st.Vote = new(*st.Vote)
		lists = append(lists, nameList{(*[]string)(&st.Vote.By), adversaryNode}, nameList{(*[]string)(&st.Vote.To), honestNode})
	}
	if st.When != nil {
		st.When = new(*st.When)
		lists = append(lists, nameList{(*[]string)(&st.When.Nodes), honestNode})
	}
	return lists
}

func (st Step) targetRole() role {
	if len(st.DoubleSpend) > 0 || len(st.Join) > 0 || st.Skew != nil || st.NestedSpend != nil {
		return honestNode
	}
	return anyHost
}

// Rename returns a copy of a valid step in which each list of hosts that is not empty
// has been replaced. The function gets the list as written, and the hosts in it.
func (s *Scenario) Rename(st Step, replace func(written []string, hosts []int) []string) Step {
	for _, list := range st.lists() {
		if len(*list.names) > 0 {
			*list.names = replace(*list.names, s.indexes(*list.names, list.role))
		}
	}
	return st
}

// SpellOut returns a copy of a valid step that names each host by itself.
func (s *Scenario) SpellOut(st Step) Step {
	return s.Rename(st, func(_ []string, hosts []int) []string { return s.NamesOf(hosts) })
}

// NamesOf returns the name of each host.
func (s *Scenario) NamesOf(hosts []int) []string {
	firsts := []int{0, s.Nodes.Count, s.Nodes.Count + s.adversaries(), s.NodeHosts()}
	names := make([]string, len(hosts))
	for i, host := range hosts {
		kind := s.kind(host)
		names[i] = []string{"n", "a", "t", "b"}[kind] + strconv.Itoa(host-firsts[kind]+1)
	}
	return names
}
