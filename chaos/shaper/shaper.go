// Package shaper imposes link conditions on real traffic: on TCP connections
// over loopback with a relay, or on the packets between network namespaces with
// a router. Hosts are numbered from 0.
package shaper

import (
	"net/netip"

	"github.com/tanglenet/tanglenet/chaos/internal/relay"
	"github.com/tanglenet/tanglenet/chaos/internal/router"
	"github.com/tanglenet/tanglenet/chaos/link"
)

// Shaper holds a set of links to their conditions.
type Shaper interface {
	// Name says what does the shaping: relay, netem or nfqueue.
	Name() string
	// Apply makes all the changes or none.
	Apply(changes []link.Change) error
	// Stats tells how faithfully the links have been shaped so far.
	Stats() (link.Stats, error)
	Close() error
}

// Relay is a Shaper that needs no privileges.
type Relay interface {
	Shaper
	// Addr is the address that a host dials instead of its peer's.
	Addr(from, to int) string
}

// NewRelay starts a relay for the links. Target gives the address at which a host listens.
func NewRelay(links []link.Change, target func(host int) string) (Relay, error) {
	r, err := relay.New(links, target)
	if err != nil {
		return nil, err
	}
	return r, nil
}

// Router is a Shaper that forwards packets through the caller's network
// namespace. It needs Linux and CAP_NET_ADMIN.
type Router interface {
	Shaper
	// Attach connects a host's network namespace, where it gets HostAddr.
	Attach(host int, netnsPath string) error
}

// NewRouter starts a router. Pairs of hosts without a link cannot reach each other.
func NewRouter(hosts int, links []link.Change) (Router, error) {
	r, err := router.New(router.Config{Hosts: hosts, Links: links})
	if err != nil {
		return nil, err
	}
	return r, nil
}

// HostAddr is the address that a Router gives a host.
func HostAddr(host int) netip.Addr { return router.Addr(host) }
