package router

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"sync"

	"github.com/vishvananda/netlink"

	"github.com/tanglenet/tanglenet/chaos/link"
)

// linkLimit is how many packets one link holds. It is well above the 4 MB that
// a TCP connection keeps in flight by default, so delay never turns into loss.
const linkLimit = 16384

var errClosed = errors.New("the router is closed")

// conditions maps links to what holds on them.
type conditions map[link.Link]link.Condition

// A delayer holds packets for their link's delay, jitter and bandwidth.
type delayer interface {
	// set changes the given links. If it fails, it may have changed some.
	set(conditions) error
	// attach prepares a host's new device before it carries traffic.
	attach(host, device int, all conditions) error
	// detach is called before a host's device is deleted.
	detach(host int)
	stats() (link.Stats, error)
	close() error
}

// Router forwards and shapes packets between hosts. It takes over forwarding in
// the process's network namespace, so it must have that namespace to itself.
// It is safe for concurrent use.
type Router struct {
	name  string
	hosts int

	mu      sync.Mutex
	closed  bool
	nl      *netlink.Handle
	gate    *gate
	delayer delayer
	links   conditions
	ports   map[int]port
}

// New starts a router with no hosts attached. It needs CAP_NET_ADMIN, and
// Attach needs CAP_SYS_ADMIN as well.
func New(cfg Config) (*Router, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	nl, err := netlink.NewHandle(routeFamily)
	if err != nil {
		return nil, fmt.Errorf("open netlink: %w", err)
	}
	// The gate comes first: it fails if another router owns the namespace,
	// and then there is nothing of ours to remove.
	g, err := newGate()
	if err != nil {
		nl.Close()
		return nil, err
	}
	r := &Router{name: cfg.Shaper, hosts: cfg.Hosts, nl: nl, gate: g, links: conditions{}, ports: map[int]port{}}
	if err := r.start(cfg.Links); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (r *Router) start(links []link.Change) error {
	if err := enableForwarding(); err != nil {
		return err
	}
	if err := r.addHub(); err != nil {
		return err
	}
	if r.name != NFQueue {
		switch err := probeNetem(r.nl); {
		case err == nil:
			r.name, r.delayer = Netem, newNetem(r.nl)
		case r.name == Netem:
			return fmt.Errorf("this kernel cannot shape with netem (%w); load sch_netem, sch_htb and cls_u32, or use %s", err, NFQueue)
		default:
			slog.Debug("no netem, shaping with nfqueue", "cause", err)
		}
	}
	if r.delayer == nil {
		q, err := newQueue(r.gate)
		if err != nil {
			return fmt.Errorf("this kernel cannot shape with NFQUEUE (%w); load sch_netem, or nfnetlink_queue, nft_compat and xt_NFQUEUE", err)
		}
		r.name, r.delayer = NFQueue, q
	}
	return r.Apply(links)
}

func enableForwarding() error {
	const path = "/proc/sys/net/ipv4/ip_forward"
	if v, err := os.ReadFile(path); err == nil && string(bytes.TrimSpace(v)) == "1" {
		return nil
	}
	if err := os.WriteFile(path, []byte("1"), 0); err != nil {
		return fmt.Errorf("forwarding is off; create the container with the sysctl net.ipv4.ip_forward=1: %w", err)
	}
	return nil
}

// Name is the shaper in use: Netem or NFQueue.
func (r *Router) Name() string { return r.name }

// Apply makes all the changes or none. The last change to a link wins. All cuts, heals
// and losses take effect at one instant. What an eased link holds follows the rule
// of link.Condition.Eases, as far as the shaper can: see netem.
func (r *Router) Apply(changes []link.Change) error {
	if err := link.Validate(changes, r.hosts); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		return errClosed
	}
	next := make(conditions, len(changes))
	for _, c := range changes {
		next[c.Link] = c.Condition
	}
	// Set the delays before opening the gate, so that a healed link has its delay from
	// the first packet. A link about to be cut keeps its delay, because its last
	// packets would otherwise arrive early.
	timing, undo := conditions{}, conditions{}
	for l, c := range next {
		if old, ok := r.links[l]; !c.Blocked() && (!ok || old != c) {
			timing[l], undo[l] = c, old
		}
	}
	err := r.delayer.set(timing)
	if err == nil {
		err = r.gate.set(next)
	}
	if err != nil {
		return fmt.Errorf("change links: %w", errors.Join(err, r.delayer.set(undo)))
	}
	maps.Copy(r.links, next)
	return nil
}

// Stats tells whether the shaper has kept up. An error means that it has failed
// or cannot tell. The kernel does not report netem's lateness, which reads as zero.
func (r *Router) Stats() (link.Stats, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		return link.Stats{}, errClosed
	}
	return r.delayer.stats()
}

// Close disconnects all hosts and removes the router's devices, routes and rules.
func (r *Router) Close() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		return nil
	}
	r.closed = true
	defer r.nl.Close()
	// Devices go first, so that nothing is ever forwarded unshaped.
	errs := []error{r.removePorts(), r.removeHub(), r.gate.close()}
	if r.delayer != nil {
		errs = append(errs, r.delayer.close())
	}
	return errors.Join(errs...)
}
