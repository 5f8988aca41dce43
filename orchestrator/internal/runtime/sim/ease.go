package sim

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

// deadlines holds, for each link that has just been eased, the time by which all that
// is under way on it arrives.
type deadlines map[*port]clock.Time

// hasten makes what the eased links hold follow the rule of link.Condition.Eases. Tasks
// keep their tickets' numbers, so those that now fall at one instant stay in order.
func (s *simulation) hasten(eased deadlines) {
	if len(eased) == 0 {
		return
	}
	for p, by := range eased {
		if p.socket != nil {
			p.socket.hasten(by)
		}
		if k := p.far.socket; k != nil {
			k.far.hasten(by) // the far end may still listen to a socket that is closed here
		}
	}
	s.queue.retime(func(at clock.Time, t *task) clock.Time {
		switch t.kind {
		case arrive, land:
			if by, ok := eased[t.socket.far.port]; ok {
				t.socket.far.hasten(by)
				return min(at, by)
			}
		case pumpSocket:
			// After a cut the sender waits for its own timer, as TCP does.
			if by, ok := eased[t.socket.port]; ok && t.socket.resends == 0 {
				t.socket.hasten(by)
				return s.now
			}
		case call:
			if by, ok := eased[t.port]; ok {
				return min(at, by)
			}
		default:
		}
		return at
	})
	s.flights.hasten(eased)
}

// hasten notes that all that the socket has sent arrives by the given time.
func (k *socket) hasten(by clock.Time) {
	k.last, k.idle = min(k.last, by), min(k.idle, k.port.node.sim.now)
	for i, gap := range k.silences {
		k.silences[i] = silence{min(gap.from, by), min(gap.to, by)}
	}
	k.silences = slices.DeleteFunc(k.silences, func(gap silence) bool { return gap.to.Sub(gap.from) < timing.Suspect })
	k.samples = nil // their times no longer hold
}

// hasten queues the spare copies on eased links, since they may now arrive first.
func (fs *flights) hasten(eased deadlines) {
	for _, f := range fs.byKey {
		for i := range f.targets {
			t := &f.targets[i]
			for at := &t.spares; *at > 0 && !t.has; {
				copied := &f.spares[*at-1]
				if by, ok := eased[copied.to.far.port]; ok && by < copied.ticket.at {
					fs.enqueue(f, copied.to, ticket{by, copied.ticket.number})
					*at = copied.next
				} else {
					at = &copied.next
				}
			}
		}
	}
}
