package router

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"
)

const (
	routeFamily = unix.NETLINK_ROUTE
	// hostDevice is the name of a host's end of its veth.
	hostDevice = "tangle0"
	// portGroup marks the hub's ends, so that one request deletes them all.
	portGroup      = 0x746e
	carrierTimeout = 10 * time.Second
)

// A port is the hub's end of a host's veth.
type port struct {
	device int
	// ns keeps the host's namespace alive after its process dies. Its last
	// packets then still arrive, and its ports refuse connections, as after a
	// crash, however soon the kernel would have cleaned up.
	ns netns.NsHandle
}

func prefix(a netip.Addr, bits int) *net.IPNet {
	return &net.IPNet{IP: netip.PrefixFrom(a, bits).Masked().Addr().AsSlice(), Mask: net.CIDRMask(bits, 32)}
}

func mac(a netip.Addr) net.HardwareAddr { return append([]byte{0x02, 0x00}, a.AsSlice()...) }

// blackhole keeps packets for unattached hosts off the hub's default route.
func blackhole() *netlink.Route {
	return &netlink.Route{Dst: prefix(HubAddr, 16), Type: unix.RTN_BLACKHOLE}
}

func loopback() netlink.Link { return device(1) }

func device(index int) netlink.Link {
	return &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: index}}
}

// neighbour returns a permanent ARP entry. Learnt entries would overflow the one small
// table that all namespaces share.
func neighbour(device int, a netip.Addr) *netlink.Neigh {
	return &netlink.Neigh{LinkIndex: device, State: netlink.NUD_PERMANENT, IP: a.AsSlice(), HardwareAddr: mac(a)}
}

func (r *Router) addHub() error {
	err := errors.Join(
		r.nl.LinkSetUp(loopback()),
		r.nl.AddrReplace(loopback(), &netlink.Addr{IPNet: prefix(HubAddr, 32)}),
		r.nl.RouteReplace(blackhole()),
	)
	if err != nil {
		return fmt.Errorf("give the hub its address: %w", err)
	}
	return nil
}

func (r *Router) removeHub() error {
	return errors.Join(
		except(r.nl.RouteDel(blackhole()), unix.ESRCH),
		except(r.nl.AddrDel(loopback(), &netlink.Addr{IPNet: prefix(HubAddr, 32)}), unix.EADDRNOTAVAIL),
	)
}

// except returns err, or nil if err is the given harmless error.
func except(err, harmless error) error {
	if errors.Is(err, harmless) {
		return nil
	}
	return err
}

// Attach connects the network namespace at netnsPath, such as /proc/PID/ns/net,
// as the given host, in place of any earlier one. The host's link conditions
// hold from its first packet.
func (r *Router) Attach(host int, netnsPath string) error {
	if err := r.attach(host, netnsPath); err != nil {
		return fmt.Errorf("attach host %d at %s: %w", host, netnsPath, err)
	}
	return nil
}

func (r *Router) attach(host int, path string) error {
	if host < 0 || host >= r.hosts {
		return fmt.Errorf("no such host; use 0 to %d", r.hosts-1)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		return errClosed
	}
	ns, err := netns.GetFromPath(path)
	if err != nil {
		return err
	}
	inside, err := r.enter(host, ns)
	if err != nil {
		return errors.Join(err, ns.Close())
	}
	defer inside.Close()
	if err := r.removePort(host); err != nil {
		return errors.Join(err, ns.Close())
	}
	veth := &netlink.Veth{
		LinkAttrs: netlink.LinkAttrs{
			Name: fmt.Sprintf("host%d", host), HardwareAddr: mac(HubAddr), Group: portGroup,
			TxQLen: linkLimit, NumTxQueues: 1, NumRxQueues: 1,
		},
		PeerName: hostDevice, PeerHardwareAddr: mac(Addr(host)), PeerNamespace: netlink.NsFd(ns),
	}
	if err := r.nl.LinkAdd(veth); err != nil {
		return errors.Join(fmt.Errorf("create veth: %w", err), ns.Close())
	}
	r.ports[host] = port{device: veth.Index, ns: ns}
	if err := r.configure(host, veth, inside); err != nil {
		return errors.Join(err, r.removePort(host))
	}
	return nil
}

// enter opens netlink inside ns, which must be neither the hub's nor another host's.
func (r *Router) enter(host int, ns netns.NsHandle) (*netlink.Handle, error) {
	var own, theirs unix.Stat_t
	if err := errors.Join(unix.Stat("/proc/thread-self/ns/net", &own), unix.Fstat(int(ns), &theirs)); err != nil {
		return nil, err
	}
	if own.Dev == theirs.Dev && own.Ino == theirs.Ino {
		return nil, errors.New("that is the hub's own namespace")
	}
	for other, p := range r.ports {
		if other != host && p.ns.Equal(ns) {
			return nil, fmt.Errorf("that namespace is already host %d", other)
		}
	}
	inside, err := netlink.NewHandleAt(ns, routeFamily)
	if err != nil {
		return nil, fmt.Errorf("enter it (it must be a network namespace, and the hub needs CAP_SYS_ADMIN): %w", err)
	}
	return inside, nil
}

// configure sets up both ends of a new veth. Routes come last, so that no packet
// travels before its link is shaped.
func (r *Router) configure(host int, hubEnd netlink.Link, inside *netlink.Handle) error {
	hostEnd, err := inside.LinkByName(hostDevice)
	if err != nil {
		return fmt.Errorf("find %s: %w", hostDevice, err)
	}
	hub, own, addr := hubEnd.Attrs().Index, hostEnd.Attrs().Index, Addr(host)
	steps := []struct {
		what string
		do   func() error
	}{
		{"shape links", func() error { return r.delayer.attach(host, hub, r.links) }},
		// With offload TCP sends up to 64 kB as one packet, which would be
		// lost or delivered as one.
		{"turn off segmentation offload", func() error { return inside.LinkSetGSOMaxSegs(hostEnd, 1) }},
		{"add address", func() error { return inside.AddrAdd(hostEnd, &netlink.Addr{IPNet: prefix(addr, 32)}) }},
		{"bring up lo", func() error { return inside.LinkSetUp(loopback()) }},
		{"bring up the host's end", func() error { return inside.LinkSetUp(hostEnd) }},
		{"bring up the hub's end", func() error { return r.nl.LinkSetUp(hubEnd) }},
		{"await carrier", func() error { return awaitCarrier(inside, own) }},
		{"add the hub as neighbour", func() error { return inside.NeighSet(neighbour(own, HubAddr)) }},
		{"add the host as neighbour", func() error { return r.nl.NeighSet(neighbour(hub, addr)) }},
		{"route to the host", func() error {
			return r.nl.RouteReplace(&netlink.Route{LinkIndex: hub, Dst: prefix(addr, 32), Src: HubAddr.AsSlice(), Scope: netlink.SCOPE_LINK})
		}},
		{"route to the hub", func() error { return routeToHub(inside, own) }},
	}
	for _, s := range steps {
		if err := s.do(); err != nil {
			return fmt.Errorf("%s: %w", s.what, err)
		}
	}
	return nil
}

// routeToHub adds a host's default route, which also picks its TCP's congestion control,
// so that runs do not depend on the machine's default. BBR, for one, shrinks its window to
// four packets every 10 s, and so starves a link whose round trip takes seconds.
func routeToHub(inside *netlink.Handle, device int) (err error) {
	// Every kernel has Reno.
	for _, algorithm := range []string{"cubic", "reno"} {
		err = inside.RouteReplace(&netlink.Route{LinkIndex: device, Gw: HubAddr.AsSlice(), Flags: int(netlink.FLAG_ONLINK), Congctl: algorithm})
		if err == nil {
			break
		}
	}
	return err
}

// awaitCarrier waits until the kernel has noticed that the other end is up.
// Until then the device drops what it is given.
func awaitCarrier(h *netlink.Handle, device int) error {
	for start := time.Now(); time.Since(start) < carrierTimeout; time.Sleep(time.Millisecond) {
		l, err := h.LinkByIndex(device)
		if err != nil || l.Attrs().OperState == netlink.OperUp {
			return err
		}
	}
	return fmt.Errorf("none after %s", carrierTimeout)
}

func (r *Router) removePort(host int) error {
	p, ok := r.ports[host]
	if !ok {
		return nil
	}
	r.delayer.detach(host)
	if err := except(r.nl.LinkDel(device(p.device)), unix.ENODEV); err != nil {
		return fmt.Errorf("delete the old veth: %w", err)
	}
	delete(r.ports, host)
	return p.ns.Close()
}

// removePorts deletes all veths in one request, as each request takes tens of milliseconds.
func (r *Router) removePorts() error {
	req := nl.NewNetlinkRequest(unix.RTM_DELLINK, unix.NLM_F_ACK)
	req.AddData(nl.NewIfInfomsg(unix.AF_UNSPEC))
	req.AddData(nl.NewRtAttr(unix.IFLA_GROUP, nl.Uint32Attr(portGroup)))
	_, err := req.Execute(routeFamily, 0)
	err = except(err, unix.ENODEV)
	for _, p := range r.ports {
		err = errors.Join(err, p.ns.Close())
	}
	return err
}
