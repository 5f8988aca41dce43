package network

import (
	"strconv"
	"strings"
)

// A node normally runs on one host, whose number is the node's index. A test may
// run a node's key on further hosts, its twins. They are numbered from the count of
// nodes up to MaxHost.

// MaxHost is the highest number of a host.
const MaxHost = 1<<16 - 1

// HostName is how a peer list and a status name a host that holds a node's key:
// by the node's name, which for a twin is followed by '#' and its number.
func (n *Network) HostName(node, host int) string {
	if host == node {
		return n.Nodes[node].Name
	}
	return n.Nodes[node].Name + "#" + strconv.Itoa(host)
}

// Host reads a HostName.
func (n *Network) Host(name string) (node, host int, ok bool) {
	if node, ok := n.Index(name); ok {
		return node, node, true
	}
	mark := strings.LastIndexByte(name, '#')
	if mark < 0 {
		return 0, 0, false
	}
	node, known := n.Index(name[:mark])
	host, err := strconv.Atoi(name[mark+1:])
	if !known || err != nil || host < len(n.Nodes) || host > MaxHost {
		return 0, 0, false
	}
	return node, host, true
}
