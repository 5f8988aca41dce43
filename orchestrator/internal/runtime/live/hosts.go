package live

import (
	"github.com/tanglenet/tanglenet/node/config"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// Hosts returns what a plan runs: its nodes, and then the beacon's members.
func Hosts(p *plan.Plan) (hosts []infra.Host) {
	for i, h := range p.Hosts {
		hosts = append(hosts, infra.Host{
			Name: h.Name, Program: infra.Tangled, Binary: h.Program, Absent: h.Absent,
			Command: func(w infra.HostConfig) (args, env []string) { return nil, nodeConfig(p, i, w).Env() },
		})
	}
	return append(hosts, memberHosts(p)...)
}

// nodeConfig builds one host's configuration from its entry in the plan.
func nodeConfig(p *plan.Plan, host int, w infra.HostConfig) config.Config {
	h, c := p.Hosts[host], config.Default()
	c.Key, c.Network, c.Protocol, c.Seed, c.Puppet = h.Key, p.Network.Definition, h.Protocol, h.Seed, h.Puppet
	c.Gossip.Listen, c.API.Listen, c.DataDir, c.Clock.SkewFile = w.Listen, w.Control, w.DataDir, w.SkewFile
	c.Beacon, c.Gossip.Probe = beaconOf(p, w), runtime.DelaySampleInterval
	for _, peer := range h.Neighbours {
		if p.Dials(host, peer) {
			c.Peers = append(c.Peers, config.Peer{Name: p.PeerName(peer), Address: w.Peers[peer]})
		}
	}
	return c
}

// oneCore limits a host to one thread of Go code. On a crowded machine it never gets
// more than one core, and Go would waste time waking further threads.
func oneCore(h *infra.Host) {
	command := h.Command
	h.Command = func(w infra.HostConfig) (args, env []string) {
		args, env = command(w)
		return args, append(env, "GOMAXPROCS=1")
	}
}
