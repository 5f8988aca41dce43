package plan

import (
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// InitialState returns the timeline's state before the first step.
func (p *Plan) InitialState() *timeline.State {
	n := timeline.Network{Honest: p.Honest, Nodes: len(p.Hosts), Hosts: len(p.AllNames()), Links: p.HostLinks()}
	for number := range p.Hosts {
		if p.Hosts[number].Absent {
			n.Absent = append(n.Absent, number)
		}
	}
	return timeline.New(n)
}
