package router

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/tanglenet/tanglenet/chaos/link"
)

func TestAddressesAreDistinct(t *testing.T) {
	subnet := netip.PrefixFrom(HubAddr, 16)
	seen := map[netip.Addr]bool{HubAddr: true}
	for host := range MaxHosts {
		a := Addr(host)
		if seen[a] || !subnet.Contains(a) {
			t.Fatalf("host %d has %s, which is taken or outside %s", host, a, subnet)
		}
		seen[a] = true
	}
	if Addr(-1).IsValid() || Addr(MaxHosts).IsValid() {
		t.Error("a host out of range has an address")
	}
}

func TestBadConfig(t *testing.T) {
	for want, cfg := range map[string]Config{
		"hosts, not 0":    {},
		"hosts, not 2001": {Hosts: MaxHosts + 1},
		`shaper "tbf"`:    {Hosts: 2, Shaper: "tbf"},
		"link 0->2":       {Hosts: 2, Links: []link.Change{{Link: link.Link{To: 2}}}},
	} {
		if err := cfg.validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want an error with %q", cfg, err, want)
		}
	}
}
