package gossip

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// The handshake proves a key, not a host, so twins look alike. A link that this node
// dialled gets the number that is configured for the address. An incoming link gets
// the number of the one configured host with its key, or the node's index if there is
// none. If there are several, the caller could be any of them. It then gets a spare
// number, so that it never displaces the link to another twin. Each configured twin
// adds one spare number: its own plus firstSpare.
const firstSpare = network.MaxHost + 1

// identity returns the index of the node whose key a peer holds.
func (m *Mesh) identity(peer int) int {
	host := peer % firstSpare
	if node, isTwin := m.twins[host]; isTwin {
		return node
	}
	return host
}

// PeerName names a Link's Peer. An unidentified twin is its node's name and "#?".
func (m *Mesh) PeerName(peer int) string {
	node := m.identity(peer)
	if peer >= firstSpare {
		return m.network.Nodes[node].Name + "#?"
	}
	return m.network.HostName(node, peer)
}

// numberCaller returns the peer number for an incoming link that has proved a node's
// key. The caller holds m.mu.
func (m *Mesh) numberCaller(node int) int {
	var hosts []int
	for host := range m.peers {
		if m.identity(host) == node {
			hosts = append(hosts, host)
		}
	}
	switch len(hosts) {
	case 0:
		return node
	case 1:
		return hosts[0]
	}
	slices.Sort(hosts)
	for _, host := range hosts {
		if l := m.links[firstSpare+host]; l == nil || l.ctx.Err() != nil {
			return firstSpare + host
		}
	}
	// A twin calls again only when its link has gone silent, so replace the quietest.
	return firstSpare + slices.MinFunc(hosts, func(a, b int) int {
		return m.links[firstSpare+a].lastHeard().Compare(m.links[firstSpare+b].lastHeard())
	})
}
