package live

import (
	"context"
	"fmt"
	"time"

	"github.com/tanglenet/tanglenet/internal/coin"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/beacon"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// host returns the node or the beacon member with that number. For a member only
// the name and the state are used.
func (r *Runtime) host(i int) *node {
	if i < len(r.nodes) {
		return r.nodes[i]
	}
	return r.members[i-len(r.nodes)]
}

func memberHosts(p *plan.Plan) (hosts []infra.Host) {
	for i, name := range p.Members() {
		hosts = append(hosts, infra.Host{Name: name, Program: infra.Tanglenet, Command: func(w infra.HostConfig) (args, env []string) {
			c := beacon.ConfigOf(p.Beacon.Group, i)
			c.Peers, c.Listen, c.Control = memberURLs(p, w), w.Listen, w.Control
			c.Skew = -w.Ahead
			return []string{beacon.Command}, c.Env()
		}})
	}
	return hosts
}

// beaconOf tells a node how to reach the beacon over its own links.
func beaconOf(p *plan.Plan, w infra.HostConfig) coin.Config {
	if p.Beacon == nil {
		return coin.Config{}
	}
	return coin.Config{URLs: memberURLs(p, w), ChainHash: p.Beacon.Info.Hash.String()}
}

func memberURLs(p *plan.Plan, w infra.HostConfig) []string {
	urls := make([]string, p.Beacon.Members())
	for i := range urls {
		if address, linked := w.Peers[len(p.Hosts)+i]; linked {
			urls[i] = "http://" + address
		}
	}
	return urls
}

// awaitMembers returns once every member answers. Whether they reach each other
// is up to the scenario's links.
func (r *Runtime) awaitMembers(ctx context.Context, limit time.Duration) error {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	poller := coin.NewPoller()
	for _, m := range r.members {
		for poller.Get(ctx, r.infra.ControlURL(m.index)+"/info", new(coin.Info)) != nil {
			if !sleep(ctx, retryInterval) {
				return &nodeError{m, fmt.Sprintf("was not ready after %v: its API does not answer", limit.Round(time.Second))}
			}
		}
	}
	return nil
}
