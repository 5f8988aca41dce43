package plan

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
)

// Host is one running node: a container, a process or a simulated engine. Its
// number is its index in Plan.Hosts. Hosts that hold the same key are twins.
type Host struct {
	Name string
	// Identity is the index in the network of the node whose Key the host holds.
	Identity int
	Key      keys.Private
	// Seed drives the engine's tip selection and issuance.
	Seed     uint64
	Protocol engine.Protocol
	// Puppet makes the host issue only the blocks that the adversary orders.
	Puppet bool
	// Program is the path of the tangled binary to run, or empty for our own.
	Program string
	// Absent keeps the host down until the timeline starts it.
	Absent bool
	// Neighbours holds the numbers of the linked hosts, in ascending order.
	Neighbours []int
}

// Engine returns a host's engine configuration.
func (p *Plan) Engine(host int) engine.Config {
	h := &p.Hosts[host]
	return engine.Config{Network: p.Network, Key: h.Key, Protocol: h.Protocol, Confirmation: p.Confirmation, Seed: h.Seed, Puppet: h.Puppet}
}

// Names returns the names of Hosts, by number.
func (p *Plan) Names() []string {
	names := make([]string, len(p.Hosts))
	for i := range p.Hosts {
		names[i] = p.Hosts[i].Name
	}
	return names
}

// Twins returns the names of the hosts that follow the network's nodes.
func (p *Plan) Twins() []string { return p.Names()[len(p.Network.Nodes):] }

// PeerName is what other nodes call a host, in their peer lists and their status.
func (p *Plan) PeerName(host int) string { return p.Network.HostName(p.Hosts[host].Identity, host) }

// AllNames returns Names, followed by those of the beacon's members.
func (p *Plan) AllNames() []string { return append(p.Names(), p.Members()...) }

// findNeighbours derives each host's Neighbours from Links.
func (p *Plan) findNeighbours() {
	for _, l := range p.Links {
		p.Hosts[l.From].Neighbours = append(p.Hosts[l.From].Neighbours, l.To)
	}
}

// Dials reports whether a host opens connections to a neighbour. Normally both
// ends do. The gossip handshake proves only a key, so a host with twins among its
// neighbours tells them apart by the address that it dialled. Those twins wait for
// its call.
func (p *Plan) Dials(from, to int) bool {
	return len(p.Hosts) == len(p.Network.Nodes) || !p.hasTwinBeside(to, from)
}

// hasTwinBeside reports whether a host has another neighbour with peer's key.
func (p *Plan) hasTwinBeside(host, peer int) bool {
	return slices.ContainsFunc(p.Hosts[host].Neighbours, func(other int) bool {
		return other != peer && p.Hosts[other].Identity == p.Hosts[peer].Identity
	})
}

// Check refuses an edited plan that no runtime could run, or that the checks
// would misjudge. A plan that comes straight from New always passes.
func (p *Plan) Check() error {
	if len(p.Hosts) < len(p.Network.Nodes) {
		return errors.New("the plan has fewer hosts than its network has nodes; give each node a host")
	}
	taken := map[string]bool{}
	for _, name := range p.AllNames() {
		if taken[name] {
			return fmt.Errorf("two hosts are named %s; rename one", name)
		}
		taken[name] = true
	}
	for i := range p.Hosts {
		if err := p.checkHost(i); err != nil {
			return fmt.Errorf("host %s: %w", p.Hosts[i].Name, err)
		}
	}
	return nil
}

func (p *Plan) checkHost(number int) error {
	h, nodes := &p.Hosts[number], p.Network.Nodes
	switch {
	case h.Identity < 0 || h.Identity >= len(nodes) || h.Key.Public() != nodes[h.Identity].Key:
		return fmt.Errorf("it does not hold the key of node number %d; correct its identity or its key", h.Identity)
	case number < len(nodes) && (h.Identity != number || h.Name != nodes[number].Name):
		return fmt.Errorf("it is in the place of %s; list the network's nodes first and in order, and their twins after them", nodes[number].Name)
	case number >= len(nodes) && h.Identity < p.Honest:
		return fmt.Errorf("it is a twin of %s, which counts as honest although twins equivocate; use a node that is not honest", nodes[h.Identity].Name)
	case number < p.Honest && h.Puppet:
		return errors.New("it is a puppet but counts as honest; use a node that is not honest")
	case h.Protocol.SRRS && (p.Beacon == nil || h.Protocol.Epoch != p.Protocol.Epoch):
		return errors.New("it uses SRRS, but the plan has no beacon with its epoch; set protocol.srrs and protocol.epoch for the whole network")
	}
	for _, peer := range h.Neighbours {
		if p.Hosts[peer].Identity == h.Identity {
			return fmt.Errorf("it is linked to its twin %s, but a node refuses a peer with its own key; remove the link", p.Hosts[peer].Name)
		}
	}
	return h.Protocol.Validate()
}
