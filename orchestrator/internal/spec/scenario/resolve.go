package scenario

import (
	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// InitialState returns the timeline's state before the first step, given the
// baseline of the links to follow.
func (s *Scenario) InitialState(links []link.Change) *timeline.State {
	n := s.network()
	n.Links = links
	return timeline.New(n)
}

// network describes the hosts, and leaves the links out.
func (s *Scenario) network() timeline.Network {
	n := s.hostCounts()
	for _, st := range s.Timeline {
		n.Absent = append(n.Absent, s.indexes(st.Join, honestNode)...)
	}
	return n
}

func (s *Scenario) hostCounts() timeline.Network {
	return timeline.Network{Honest: s.Nodes.Count, Nodes: s.hostCount() - s.beacons(), Hosts: s.hostCount()}
}

// Resolve turns a valid step into the form that a timeline.State plays.
func (s *Scenario) Resolve(st Step) timeline.Step {
	out := timeline.Step{At: st.At, Action: st.Action(), Hosts: s.targetHosts(st), Groups: s.groups(st.Partition)}
	if l := st.Link; l != nil {
		out.Link = l.settings()
		out.Link.From, out.Link.To = s.Indexes(l.From), s.Indexes(l.To)
	}
	if v := st.Vote; v != nil {
		out.Hosts, out.Groups = s.indexesOrAll(v.By, adversaryNode), [][]int{s.indexesOrAll(v.To, honestNode)}
	}
	if st.Skew != nil {
		out.Skew = st.Skew.By
	}
	return out
}

func (s *Scenario) targetHosts(st Step) []int { return s.indexes(st.Targets(), st.targetRole()) }

// Observers returns the nodes that a condition names.
func (s *Scenario) Observers(c *Condition) []int { return s.indexes(c.Nodes, honestNode) }

// indexesOrAll returns every host of the role if there are no names.
func (s *Scenario) indexesOrAll(names []string, r role) (hosts []int) {
	if len(names) > 0 {
		return s.indexes(names, r)
	}
	for host, end := s.span(r); host < end; host++ {
		hosts = append(hosts, host)
	}
	return hosts
}

func (s *Scenario) groups(names [][]string) (groups [][]int) {
	for _, group := range names {
		groups = append(groups, s.Indexes(group))
	}
	return groups
}

// Cuts is timeline.Network.Cuts for groups of names.
func (s *Scenario) Cuts(groups [][]string) func(from, to int) bool {
	return s.hostCounts().Cuts(s.groups(groups))
}
