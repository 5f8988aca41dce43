package player

import "github.com/tanglenet/tanglenet/orchestrator/internal/report"

// isNode tells a node from a member of the beacon.
func (p *player) isNode(host int) bool { return host < len(p.plan.Keys) }

func (p *player) addBeacon(r *report.Result) {
	b := p.plan.Beacon
	if b == nil {
		return
	}
	r.Beacon = &report.Beacon{ChainHash: b.Info.Hash, Threshold: b.Threshold}
	for host := len(p.plan.Keys); host < len(p.names); host++ {
		r.Beacon.Members = append(r.Beacon.Members, report.Member{Name: p.names[host], State: p.states[host]})
	}
	p.collector.FillBeacon(r)
}
