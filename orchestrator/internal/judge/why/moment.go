package why

import (
	"math"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
)

// moment is a point in one host's history. A host may book many blocks at one instant,
// and position is the journal's place of the last one that had been booked.
type moment struct {
	host     string
	at       float64
	position int32
}

// after returns the moment after all that a host did at a time.
func after(host string, at float64) moment { return moment{host, at, math.MaxInt32} }

// hasBooked reports whether an arrival, at any host, was in that host's Tangle at a moment.
func (x *explainer) hasBooked(a *trace.Arrival, m moment) bool {
	if a.Solid > m.at || a.Solid == m.at && a.Host == m.host && a.Position > m.position {
		return false
	}
	return !x.wiped(a.Host, a.Solid, m.at)
}

// booked returns the arrival by which a block was in the host's Tangle, or nil.
func (x *explainer) booked(b *trace.Block, m moment) *trace.Arrival {
	if a := b.Arrival(m.host, m.at); a != nil && x.hasBooked(a, m) {
		return a
	}
	return nil
}

// firstBooked returns the one of some blocks that a host had booked first, or nil.
func (x *explainer) firstBooked(blocks []*trace.Block, m moment) (first receipt) {
	for _, b := range blocks {
		a := x.booked(b, m)
		if a != nil && (first.Arrival == nil || a.Solid < first.Solid || a.Solid == first.Solid && a.Position < first.Position) {
			first = receipt{a, b}
		}
	}
	return first
}

// receipt is a block's arrival at a host. The zero value says that there was none.
type receipt struct {
	*trace.Arrival
	block *trace.Block
}

// wiped reports whether a host lost its store after one time and up to another.
func (x *explainer) wiped(host string, from, until float64) bool {
	return slices.ContainsFunc(x.Host(host).States, func(s trace.HostState) bool { return s.Wiped && from < s.At && s.At <= until })
}

// waits reports whether a block that a host has not booked was in its memory at a time.
func (x *explainer) waits(a *trace.Arrival, at float64) bool {
	return a.At <= at && a.Solid >= at && !slices.ContainsFunc(x.Host(a.Host).States, func(s trace.HostState) bool {
		return a.At < s.At && s.At <= at && s.State != result.NodeRunning && s.State != result.NodePaused
	})
}

// confirmed returns a host's confirmation that still stood at the end, or nil. One from
// before the recording has only the time at which that began.
func (x *explainer) confirmed(tx *trace.Transaction, host string) *trace.Confirmation {
	for i, c := range tx.Confirmations {
		if c.Host == host && !x.wiped(host, c.At, x.Until) {
			return &tx.Confirmations[i]
		}
	}
	if began := x.Host(host).Began; began != nil && slices.Contains(tx.ConfirmedBefore, host) && !x.wiped(host, *began, x.Until) {
		return &trace.Confirmation{Host: host, At: *began}
	}
	return nil
}

// hops returns the way by which a block came to a host.
func hops(r receipt) (names []string, hops []Hop) {
	for _, a := range r.block.Path(r.Arrival) {
		hop := Hop{Host: a.Host, Arrived: a.At}
		if a.Solid != trace.Never {
			hop.Booked = new(a.Solid)
		}
		names, hops = append(names, a.Host), append(hops, hop)
	}
	return names, hops
}
