package why

import (
	"maps"
	"math"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
)

// spread is how far some blocks had got at a moment. Any one of them would have done.
type spread struct {
	*explainer
	blocks []*trace.Block
	moment
	// holders had booked one, and at the waiting hosts one had only arrived.
	holders, waiting map[string]receipt
}

// whereabouts says where some blocks were at a moment, and what kept them from its host.
func (x *explainer) whereabouts(blocks []*trace.Block, m moment) *Whereabouts {
	s := x.spread(blocks, m)
	holds := s.holds()
	if r, waits := s.waiting[m.host]; waits {
		if parent := x.absentAncestor(r.block, m); parent != nil {
			for _, h := range mattered(x.spread([]*trace.Block{parent}, m).holds()) {
				h.OfParent = true
				holds = append(holds, h)
			}
		}
	}
	set := holdSet{}
	set.add(holds...)
	return &Whereabouts{Holders: sortedNames(slices.AppendSeq([]string{}, maps.Keys(s.holders))), Holds: set.list()}
}

func (x *explainer) spread(blocks []*trace.Block, m moment) *spread {
	s := &spread{explainer: x, moment: m, holders: map[string]receipt{}, waiting: map[string]receipt{}}
	for _, b := range blocks {
		if b.Issued > m.at {
			continue
		}
		s.blocks = append(s.blocks, b)
		for i := range b.Arrivals {
			a := &b.Arrivals[i]
			if first, known := s.holders[a.Host]; known && first.Solid <= a.Solid {
				continue
			}
			if x.hasBooked(a, m) {
				s.holders[a.Host] = receipt{a, b}
				delete(s.waiting, a.Host)
			} else if first, known := s.waiting[a.Host]; s.holders[a.Host].Arrival == nil && x.waits(a, m.at) && (!known || a.At < first.At) {
				s.waiting[a.Host] = receipt{a, b}
			}
		}
	}
	return s
}

// holds returns what held the blocks up at the frontier of their spread. If no fault there
// explains why they had not come, it adds the faults that had delayed them before.
func (s *spread) holds() []Hold {
	if !s.shows(s.host, s.blocks, s.at) {
		return []Hold{unrecorded(s.host, true)}
	}
	if len(s.holders)+len(s.waiting) == 0 {
		return s.wipes()
	}
	holds := s.frontier()
	decisive := func(h Hold) bool { return h.Mattered && h.Cause.fault() }
	if !slices.ContainsFunc(holds, decisive) {
		holds = append(holds, s.earlier()...)
	}
	// The links' ordinary delay is the explanation only if there is no other.
	explained := slices.ContainsFunc(holds, func(h Hold) bool { return h.Mattered })
	ordinary := slices.ContainsFunc(holds, func(h Hold) bool { return h.Cause == InFlight })
	// A partition or a cut that mattered on one link is named with all the links that it blocked.
	var barriers []Hold
	isBarrier := func(h Hold) bool { return slices.ContainsFunc(barriers, h.sameCause) }
	for _, h := range holds {
		if h.Mattered && (h.Cause == Partition || h.Cause == Cut) && !isBarrier(h) {
			barriers = append(barriers, h)
		}
	}
	for i := range holds {
		h := &holds[i]
		h.Mattered = h.Mattered || isBarrier(*h) || !explained && (h.Cause == InFlight || !ordinary)
	}
	return holds
}

// frontier looks at the hosts where a block waited, and at the links that none had
// crossed. It leaves out those that do not lead on to the host.
func (s *spread) frontier() (holds []Hold) {
	remaining := s.delaysTo(s.host, s.holders)
	for host, r := range s.waiting {
		if rest, leads := remaining[host]; leads {
			holds = append(holds, Hold{Cause: s.waitCause(r, s.at), Hosts: []string{host}, Mattered: r.At+rest <= s.at})
		}
	}
	for host, r := range s.holders {
		for _, l := range s.LinksFrom(host) {
			rest, leads := remaining[l.To]
			if _, arrived := s.waiting[l.To]; arrived || !leads {
				continue
			}
			inTime := r.Solid+ordinaryDelay(l)+rest <= s.at
			if !s.shows(l.To, s.blocks, s.at) {
				// The block may well have crossed this link.
				holds = append(holds, unrecorded(l.To, inTime))
				continue
			}
			for _, h := range s.linkHolds(l, r, s.blocks, s.at) {
				h.Mattered = inTime && h.Cause != InFlight
				holds = append(holds, h)
			}
		}
	}
	return holds
}

// earlier returns what the blocks had got past, but without which they would have been in time.
func (s *spread) earlier() (holds []Hold) {
	remaining := s.delaysTo(s.host, nil)
	for host, r := range s.holders {
		if rest, leads := remaining[host]; leads && r.Solid > r.At && r.At+rest <= s.at {
			holds = append(holds, Hold{Cause: s.waitCause(r, r.Solid), Hosts: []string{host}, Earlier: true, Mattered: true})
		}
		for _, l := range s.LinksFrom(host) {
			next, arrived := s.holders[l.To]
			if !arrived {
				next, arrived = s.waiting[l.To]
			}
			rest, leads := remaining[l.To]
			if due := r.Solid + ordinaryDelay(l); !arrived || !leads || next.At <= due || due+rest > s.at {
				continue
			}
			for _, h := range s.linkHolds(l, r, s.blocks, next.At) {
				if h.Cause != InFlight {
					h.Earlier, h.Mattered = true, true
					holds = append(holds, h)
				}
			}
		}
	}
	return holds
}

// wipes returns the wipes in which the last copies of the blocks were lost.
func (s *spread) wipes() (holds []Hold) {
	for _, b := range s.blocks {
		for _, a := range b.Arrivals {
			for _, state := range s.Host(a.Host).States {
				if state.Wiped && a.Solid < state.At && state.At <= s.at {
					h := causedBy(Wiped, state.Cause, state.At)
					h.Hosts, h.Mattered = []string{a.Host}, true
					holds = append(holds, h)
				}
			}
		}
	}
	return holds
}

// waitCause says why a block that had arrived at a host was not booked before a time.
func (s *spread) waitCause(r receipt, until float64) Cause {
	if r.At == until {
		return Behind
	}
	if r.Queued && s.absentAncestor(r.block, after(r.Host, until)) == nil {
		return Scheduler
	}
	return Parent
}

// parents returns the traced blocks that a block references, and for each input that one
// block carries, that block.
func (x *explainer) parents(b *trace.Block) (parents []*trace.Block) {
	ids := slices.Concat(b.BlockRefs, b.TransactionRefs)
	if b.Transaction != nil {
		for _, in := range b.Transaction.Inputs {
			if source := x.Transaction(in.Transaction); source != nil && len(source.Carriers) == 1 {
				ids = append(ids, source.Carriers[0])
			}
		}
	}
	for _, id := range ids {
		if parent := x.Block(id); parent != nil {
			parents = append(parents, parent)
		}
	}
	return parents
}

// absentAncestor returns the nearest block that a waiting one needs and that had not
// reached the host, or nil.
func (x *explainer) absentAncestor(b *trace.Block, m moment) *trace.Block {
	seen := map[*trace.Block]bool{}
	for queue := x.parents(b); len(queue) > 0; queue = queue[1:] {
		parent := queue[0]
		if seen[parent] || x.booked(parent, m) != nil {
			continue
		}
		seen[parent] = true
		if a := parent.Arrival(m.host, m.at); a == nil || !x.waits(a, m.at) {
			return parent
		}
		queue = append(queue, x.parents(parent)...)
	}
	return nil
}

// ordinaryDelay is a link's delay before any step or move.
func ordinaryDelay(l *trace.Link) float64 { return l.States[0].Delay.Seconds() }

// delaysTo returns, for each host with a way to the target, the least time that a block
// needs from there over ordinary links. The ways avoid the given hosts, and those that
// forward nothing.
func (x *explainer) delaysTo(target string, avoid map[string]receipt) map[string]float64 {
	done, open := map[string]float64{}, map[string]float64{target: 0}
	for len(open) > 0 {
		nearest, least := "", math.Inf(1)
		for host, delay := range open {
			if delay < least {
				nearest, least = host, delay
			}
		}
		delete(open, nearest)
		done[nearest] = least
		for _, l := range x.incoming[nearest] {
			if _, settled := done[l.From]; settled || avoid[l.From].Arrival != nil || !x.forwards[l.From] {
				continue
			}
			if known, reached := open[l.From]; !reached || least+ordinaryDelay(l) < known {
				open[l.From] = least + ordinaryDelay(l)
			}
		}
	}
	return done
}
