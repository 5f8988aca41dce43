package plan

import (
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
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

// Resolve is Scenario.Resolve with the plan's host numbers. They differ from the
// scenario's for the beacon's members, which come after any twins.
func (p *Plan) Resolve(step scenario.Step) timeline.Step {
	resolved, nodes := p.Scenario.Resolve(step), len(p.Network.Nodes)
	renumber := func(host *int) {
		if *host >= nodes {
			*host += len(p.Hosts) - nodes
		}
	}
	for _, hosts := range append(resolved.Groups, resolved.Hosts) {
		for i := range hosts {
			renumber(&hosts[i])
		}
	}
	renumber(&resolved.Link.From)
	renumber(&resolved.Link.To)
	return resolved
}
