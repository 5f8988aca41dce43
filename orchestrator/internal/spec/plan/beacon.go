package plan

import (
	"fmt"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/dealer"
)

// Beacon is the source of SRRS's coin. Its members are numbered after Plan.Hosts.
type Beacon struct {
	*dealer.Group
	// Links holds the initial condition between each member and every other host.
	Links []link.Change
}

func (p *Plan) planBeacon() error {
	s := p.Scenario
	if !s.Protocol.SRRS {
		return nil
	}
	if s.Protocol.Epoch%time.Second != 0 {
		return cannotRun("protocol.epoch", fmt.Sprintf("the beacon counts in whole seconds, as drand does; use %v or another whole number", s.Protocol.Epoch.Round(time.Second)))
	}
	group, err := dealer.Deal(p.Seed("beacon"), s.Beacon.Members, s.Beacon.Threshold, s.Protocol.Epoch)
	if err != nil {
		return cannotRun("beacon", err.Error())
	}
	p.Protocol.SRRS, p.Protocol.Epoch = true, s.Protocol.Epoch
	p.Beacon = &Beacon{Group: group, Links: s.BeaconBaselines()}
	return nil
}

// Members returns the names of the beacon's members, if there is one.
func (p *Plan) Members() []string { return p.Scenario.Hosts()[p.Scenario.NodeHosts():] }

// HostLinks returns a copy of Links, followed by the beacon's.
func (p *Plan) HostLinks() []link.Change {
	if p.Beacon == nil {
		return slices.Clone(p.Links)
	}
	return slices.Concat(p.Links, p.Beacon.Links)
}
