package why

import (
	"cmp"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/transport"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
)

// A block is overdue once it has taken this many seconds longer than its link's delay.
// Real nodes need time to verify, store and send it. Simulated ones need none.
const simulatedSlack, realSlack = 0.001, 0.02

// linkHolds says why none of some blocks had crossed a link by a time, although the host
// at its start had booked one. It names a fault only if that was in force while the block
// should have crossed, or if the link had carried nothing new since.
func (x *explainer) linkHolds(l *trace.Link, r receipt, blocks []*trace.Block, until float64) []Hold {
	from, fetched := r.Solid, r.Via == trace.CatchUp && x.forwards[l.From]
	var holds []Hold
	if !x.Host(l.From).Honest && !r.Relayed && !fetched && r.Via != trace.Stored {
		withheld := Hold{Cause: Withheld, Adversary: true, Hosts: []string{l.From}}
		sent := firstSent(l, blocks)
		if sent > until || sent == trace.Never {
			return on(l, withheld)
		}
		if sent > from+x.slack {
			withheld.Until, from = new(sent), sent
			holds = append(holds, withheld)
		}
	}
	base := l.States[0]
	if until <= from+(base.Delay+base.Jitter).Seconds()+x.slack && !fetched {
		holds = append(holds, Hold{Cause: InFlight, Delay: base.Delay.Seconds(), Jitter: base.Jitter.Seconds()})
		return on(l, slices.Concat(holds, x.cuts(l, from, until), delays(l, from, from), x.outages(l.To, from, until))...)
	}
	if dropped(l, blocks, until) {
		return on(l, append(holds, Hold{Cause: Dropped, Hosts: []string{l.To}})...)
	}
	if stops := x.stops(l, from, until); len(stops) > 0 {
		return on(l, slices.Concat(holds, stops, delays(l, from, until))...)
	}
	// Acknowledgements and requests travel the other way.
	back := x.Link(l.To, l.From)
	if cuts := x.cuts(back, from, until); len(cuts) > 0 {
		return append(on(l, append(holds, delays(l, from, until)...)...), on(back, cuts...)...)
	}
	slow := x.slowdowns(l, from, until)
	if len(slow) == 0 {
		slow = x.aftermath(l, from)
	}
	slow = on(l, slow...)
	if fetched || !l.Connected(from) {
		slow = append(slow, on(back, delays(back, from, until)...)...)
	}
	switch {
	case fetched:
		slow = append(slow, on(l, Hold{Cause: CatchUp})...)
	case len(slow) > 0:
	case !l.Connected(from):
		slow = on(l, Hold{Cause: Disconnected})
	default:
		slow = on(l, Hold{Cause: Unknown})
	}
	return append(on(l, holds...), slow...)
}

// on gives a link to the holds that are not about a host alone.
func on(l *trace.Link, holds ...Hold) []Hold {
	for i := range holds {
		if holds[i].Hosts == nil || holds[i].Cause == Withheld {
			holds[i].Links = []Links{{[]string{l.From}, []string{l.To}}}
		}
	}
	return holds
}

// stops returns what kept all traffic off a link between two times. An outage adds nothing
// if the link was cut already, and stayed so.
func (x *explainer) stops(l *trace.Link, from, until float64) []Hold {
	outages := slices.DeleteFunc(append(x.outages(l.To, from, until), x.outages(l.From, from, until)...), func(h Hold) bool {
		if h.Since == nil {
			return false
		}
		for s, end := range spans(l, *h.Since, *h.Since, func(s trace.LinkState) bool { return s.Cut }) {
			return s.Cut && s.At < *h.Since && end >= *cmp.Or(h.Until, &until)
		}
		return false
	})
	return append(x.cuts(l, from, until), outages...)
}

// slowdowns returns what slowed a link between two times. A block may pass loss or a
// throttle unhindered. So loss counts only if the delay does not account for the time, and a
// throttle only if it also kept the link busy for at least a quarter of the rest.
func (x *explainer) slowdowns(l *trace.Link, from, until float64) []Hold {
	holds, then := delays(l, from, until), l.At(from)
	rest := until - from - (then.Delay + then.Jitter).Seconds()
	if rest <= x.slack {
		return holds
	}
	holds = append(holds, losses(l, from, until)...)
	if limits := throttles(l, from, until); len(limits) > 0 && x.busy(l, from, until) >= rest/4 {
		holds = append(holds, limits...)
	}
	return holds
}

// aftermath returns the last faults before a time, if the link had not got over them: no
// block that was issued since they ended had crossed it, and a stalled connection would
// not have been given up yet.
func (x *explainer) aftermath(l *trace.Link, at float64) []Hold {
	worked := x.lastWorked(l, at)
	if worked >= at {
		return nil
	}
	holds := slices.DeleteFunc(append(x.stops(l, worked, at), x.slowdowns(l, worked, at)...), func(h Hold) bool {
		roundTrip := time.Duration(2 * max(h.Delay, ordinaryDelay(l)) * float64(time.Second))
		return h.Until == nil || at > *h.Until+transport.DefaultTiming().IdleTimeout(roundTrip).Seconds()
	})
	last := worked
	for _, h := range holds {
		last = max(last, *h.Until)
	}
	return slices.DeleteFunc(holds, func(h Hold) bool { return *h.Until < last })
}

// dropped reports whether one of some blocks had reached a link's end by a time, and was not kept.
func dropped(l *trace.Link, blocks []*trace.Block, until float64) bool {
	return slices.ContainsFunc(blocks, func(b *trace.Block) bool {
		return slices.ContainsFunc(b.Dropped, func(a trace.Arrival) bool { return a.Host == l.To && a.At < until })
	})
}

// firstSent returns when one of some blocks was first handed to a link on its own, or Never.
func firstSent(l *trace.Link, blocks []*trace.Block) float64 {
	first := trace.Never
	for _, b := range blocks {
		for _, s := range b.Sends {
			if s.From == l.From && s.To == l.To {
				first = min(first, s.At)
			}
		}
	}
	return first
}
