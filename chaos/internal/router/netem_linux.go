package router

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/tanglenet/tanglenet/chaos/link"
)

const (
	// unlimited, in bytes per second, is faster than any veth. HTB refuses a
	// rate whose low 32 bits are zero.
	unlimited = 1<<37 - 1
	// netemTick is the unit in which the kernel takes netem's times.
	netemTick = 64 * time.Nanosecond
	// rootHandle is 1:, the HTB qdisc of a device.
	rootHandle = 1 << 16
	// otherHandle tells apart the two handles that a link's qdisc has in turn.
	otherHandle = 1 << 14
	// maxLinger is how much longer than its new condition allows an eased link may hold
	// packets. Up to that, waiting for them is quicker than TCP's recovery from their loss.
	maxLinger = time.Second
)

// netem delays packets in the kernel, as they leave for their destination. Each
// host's device has an HTB root with a u32 filter, a class and a netem qdisc for
// each sender. HTB passes what no filter matches, the hub's own traffic, directly.
//
// The kernel fixes a packet's time when it enters netem. So where an eased link would
// hold packets for too long, they are dropped, and TCP sends them again under the new
// condition.
type netem struct {
	nl      *netlink.Handle
	devices map[int]*netemDevice
	// retired sums the counters of deleted devices.
	retired link.Stats
}

type netemDevice struct {
	index   int
	senders map[int]*netemLink
}

// netemLink is the state of one sender's qdisc.
type netemLink struct {
	link.Condition
	handle uint16
	// drained is when the packets from before the last change will all have left.
	drained time.Time
}

// change sets the condition of a link that holds so many bytes. If they must be dropped
// it changes the handle, because a qdisc that is replaced under its own handle keeps them.
func (l netemLink) change(c link.Condition, backlog uint32, now time.Time) netemLink {
	if drained := now.Add(longestHold(l.Condition, backlog)); drained.After(l.drained) {
		l.drained = drained
	}
	if c.Eases(l.Condition) && l.drained.Sub(now) > longestHold(c, backlog)+maxLinger {
		l.handle, l.drained = l.handle^otherHandle, now
	}
	l.Condition = c
	return l
}

// longestHold is the longest that a link takes to pass on so many bytes.
func longestHold(c link.Condition, bytes uint32) time.Duration {
	hold := c.Delay + c.Jitter
	if c.Bandwidth > 0 {
		hold += time.Duration(8 * float64(bytes) / float64(c.Bandwidth) * float64(time.Second))
	}
	return hold
}

func newNetem(nl *netlink.Handle) *netem { return &netem{nl: nl, devices: map[int]*netemDevice{}} }

// probeNetem shapes one link on a scratch device, which needs all that real links do.
func probeNetem(nl *netlink.Handle) error {
	veth := &netlink.Veth{LinkAttrs: netlink.LinkAttrs{Name: "probe0"}, PeerName: "probe1"}
	if err := nl.LinkAdd(veth); err != nil {
		return fmt.Errorf("create veth: %w", err)
	}
	err := newNetem(nl).attach(0, veth.Index, conditions{{From: 1, To: 0}: {Delay: time.Millisecond}})
	return errors.Join(err, nl.LinkDel(veth))
}

func (n *netem) attach(host, device int, all conditions) error {
	root := netlink.NewHtb(netlink.QdiscAttrs{LinkIndex: device, Handle: rootHandle, Parent: netlink.HANDLE_ROOT})
	if err := n.nl.QdiscAdd(root); err != nil {
		return fmt.Errorf("add HTB: %w", err)
	}
	n.devices[host] = &netemDevice{index: device, senders: map[int]*netemLink{}}
	inbound := conditions{}
	for l, c := range all {
		if l.To == host {
			inbound[l] = c
		}
	}
	return n.set(inbound)
}

// set carries on past a failure, so that a rollback restores all it can.
func (n *netem) set(next conditions) error {
	var first error
	for l, c := range next {
		if d := n.devices[l.To]; d != nil {
			if err := n.shape(d, l.From, c); err != nil && first == nil {
				first = fmt.Errorf("link %s: %w", l, err)
			}
		}
	}
	return first
}

func (n *netem) shape(d *netemDevice, from int, c link.Condition) error {
	class := netlink.MakeHandle(1, uint16(from+1))
	known, next := d.senders[from], netemLink{Condition: c, handle: uint16(from + 2)}
	if known != nil {
		var backlog uint32
		if known.Bandwidth > 0 {
			var err error
			if backlog, err = n.backlog(d, class); err != nil {
				return err
			}
		}
		next = known.change(c, backlog, time.Now())
	} else {
		// HTB only sorts packets here, so its rate and burst are set too high to
		// matter.
		err := n.nl.ClassReplace(&netlink.HtbClass{
			ClassAttrs: netlink.ClassAttrs{LinkIndex: d.index, Parent: rootHandle, Handle: class},
			Rate:       unlimited, Ceil: unlimited, Buffer: 1 << 20, Cbuffer: 1 << 20, Quantum: 1 << 16,
		})
		if err != nil {
			return fmt.Errorf("add HTB class: %w", err)
		}
	}
	// netem reorders jittered packets unless it has a rate, so always set one.
	rate := uint64(unlimited)
	if c.Bandwidth > 0 {
		rate = uint64(c.Bandwidth / 8)
	}
	err := n.nl.QdiscReplace(&netlink.Netem{
		QdiscAttrs: netlink.QdiscAttrs{LinkIndex: d.index, Parent: class, Handle: netlink.MakeHandle(next.handle, 0)},
		Latency:    uint32(c.Delay / netemTick), Jitter: uint32(c.Jitter / netemTick), Limit: linkLimit, Rate64: rate,
	})
	if err != nil {
		return fmt.Errorf("set netem: %w", err)
	}
	if known != nil {
		*known = next
		return nil
	}
	err = n.nl.FilterAdd(&netlink.U32{
		FilterAttrs: netlink.FilterAttrs{LinkIndex: d.index, Parent: rootHandle, Priority: 1, Protocol: unix.ETH_P_IP},
		ClassId:     class,
		Sel: &netlink.TcU32Sel{
			Flags: netlink.TC_U32_TERMINAL,
			Keys:  []netlink.TcU32Key{{Off: 12, Mask: 1<<32 - 1, Val: binary.BigEndian.Uint32(Addr(from).AsSlice())}},
		},
	})
	if err != nil {
		return fmt.Errorf("add u32 filter: %w", err)
	}
	d.senders[from] = &next
	return nil
}

// backlog returns how many bytes a class holds.
func (n *netem) backlog(d *netemDevice, class uint32) (uint32, error) {
	classes, err := n.nl.ClassList(device(d.index), rootHandle)
	if err != nil {
		return 0, fmt.Errorf("read netem's backlog: %w", err)
	}
	for _, c := range classes {
		if a := c.Attrs(); a.Handle == class && a.Statistics != nil && a.Statistics.Queue != nil {
			return a.Statistics.Queue.Backlog, nil
		}
	}
	return 0, nil
}

func (n *netem) detach(host int) {
	if d := n.devices[host]; d != nil {
		// A device that is already gone has no counters left to keep.
		_ = n.count(d, &n.retired)
		delete(n.devices, host)
	}
}

// count adds a device's counters to s. It reads classes, since a list of
// qdiscs always covers every device.
func (n *netem) count(d *netemDevice, s *link.Stats) error {
	classes, err := n.nl.ClassList(device(d.index), rootHandle)
	if err != nil {
		return fmt.Errorf("read netem's counters: %w", err)
	}
	for _, c := range classes {
		if st := c.Attrs().Statistics; st != nil && st.Basic != nil && st.Queue != nil {
			s.Packets += uint64(st.Basic.Packets)
			s.Overflow += uint64(st.Queue.Drops)
		}
	}
	return nil
}

func (n *netem) stats() (link.Stats, error) {
	s := n.retired
	for _, d := range n.devices {
		if err := n.count(d, &s); err != nil {
			return s, err
		}
	}
	return s, nil
}

// close has nothing to do, as qdiscs go with their devices.
func (n *netem) close() error { return nil }
