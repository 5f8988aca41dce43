package player

import "github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"

func (p *player) addBeacon(r *result.Result) {
	b := p.plan.Beacon
	if b == nil {
		return
	}
	r.Beacon = &result.Beacon{ChainHash: b.Info.Hash, Threshold: b.Threshold}
	for host := len(p.plan.Hosts); host < len(p.names); host++ {
		r.Beacon.Members = append(r.Beacon.Members, result.Member{Name: p.names[host], State: p.network.state.Host(host)})
	}
	p.collector.FillBeacon(r)
}
