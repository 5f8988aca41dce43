// Package router connects the hosts of a testnet through the network namespace
// it runs in, and imposes link conditions on the packets it forwards.
//
// A packet first meets the gate, an nftables map that drops it if its link is
// missing or cut, or by chance if the link is lossy. Then netem or an NFQUEUE
// reader holds it for its delay. Both go by addresses alone, whichever device
// the packet came in by. Traffic to and from the hub is not forwarded, so it
// meets neither.
package router

import (
	"fmt"
	"net/netip"

	"github.com/tanglenet/tanglenet/chaos/link"
)

// MaxHosts is the most hosts that one router connects.
const MaxHosts = 2000

// The names of the shapers.
const (
	Netem   = "netem"
	NFQueue = "nfqueue"
)

// hostsPerBlock keeps addresses from ending in 0 or 255.
const hostsPerBlock = 250

// HubAddr is where every host reaches the hub. The range is reserved for
// benchmarks (RFC 2544), so it is in none of Docker's default pools.
var HubAddr = netip.AddrFrom4([4]byte{198, 18, 0, 1})

// Addr is the address of a host. It is the zero Addr unless 0 <= host < MaxHosts.
func Addr(host int) netip.Addr {
	if host < 0 || host >= MaxHosts {
		return netip.Addr{}
	}
	return netip.AddrFrom4([4]byte{198, 18, byte(1 + host/hostsPerBlock), byte(1 + host%hostsPerBlock)})
}

// Config describes the network that a Router makes.
type Config struct {
	// Hosts is how many hosts there are, numbered from 0.
	Hosts int
	// Links are the first conditions. Pairs without a link are cut.
	Links []link.Change
	// Shaper is Netem, NFQueue, or empty for netem if the kernel has it.
	Shaper string
}

func (c Config) validate() error {
	if c.Hosts < 1 || c.Hosts > MaxHosts {
		return fmt.Errorf("a router connects 1 to %d hosts, not %d", MaxHosts, c.Hosts)
	}
	if c.Shaper != "" && c.Shaper != Netem && c.Shaper != NFQueue {
		return fmt.Errorf("unknown shaper %q; use %s or %s, or leave it empty to probe", c.Shaper, Netem, NFQueue)
	}
	return link.Validate(c.Links, c.Hosts)
}
