package why

import (
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
)

// A block is overdue once it has taken this many seconds longer than its link's delay.
// Real nodes need time to verify, store and send it. Simulated ones need none.
const simulatedSlack, realSlack = 0.001, 0.02

// linkHolds says why none of some blocks had crossed a link by a time, although the host
// at its start had booked one. It names a fault only if that was in force while the block
// should have crossed, or if the link had carried nothing new since.
func (x *explainer) linkHolds(l *trace.Link, r receipt, blocks []*trace.Block, until float64) []Hold {
	on := func(l *trace.Link, holds ...Hold) []Hold {
		for i := range holds {
			if holds[i].Hosts == nil || holds[i].Cause == Withheld {
				holds[i].Links = []Links{{[]string{l.From}, []string{l.To}}}
			}
		}
		return holds
	}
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
	if faults := x.faults(l, from, until); len(faults) > 0 {
		return on(l, append(holds, faults...)...)
	}
	holds = on(l, holds...)
	// Acknowledgements and requests travel the other way.
	back := x.Link(l.To, l.From)
	if cuts := x.cuts(back, from, until); len(cuts) > 0 {
		return append(holds, on(back, cuts...)...)
	}
	if fetched || !l.Connected(from) {
		if slow := delays(back, from, until); len(slow) > 0 {
			return append(holds, on(back, slow...)...)
		}
	}
	if past := x.aftermath(l, from); len(past) > 0 {
		return append(holds, on(l, past...)...)
	}
	cause := Unknown
	if fetched {
		cause = CatchUp
	} else if !l.Connected(from) {
		cause = Disconnected
	}
	return append(holds, on(l, Hold{Cause: cause})...)
}

// faults returns the faults of a link and its two hosts between two times. It names loss
// and a throttle only if nothing else accounts for the whole time, since a block may
// well pass them unhindered.
func (x *explainer) faults(l *trace.Link, from, until float64) []Hold {
	stops := slices.Concat(x.cuts(l, from, until), x.outages(l.To, from, until), x.outages(l.From, from, until))
	holds, then := append(stops, delays(l, from, until)...), l.At(from)
	if len(stops) == 0 && until > from+(then.Delay+then.Jitter).Seconds()+x.slack {
		holds = append(holds, congestion(l, from, until)...)
	}
	return holds
}

// aftermath returns the faults from which a link had not recovered at a time: no block
// that was issued after they ended had crossed it yet.
func (x *explainer) aftermath(l *trace.Link, at float64) []Hold {
	if x.crossings == nil {
		x.crossings = map[*trace.Link][]trace.Period{}
		for _, b := range x.Blocks {
			for _, a := range b.Arrivals {
				if over := x.Link(a.From, a.Host); over != nil {
					x.crossings[over] = append(x.crossings[over], trace.Period{From: b.Issued, Until: a.At})
				}
			}
		}
	}
	// The link worked when the newest block that has crossed it was issued.
	worked := x.From
	for _, c := range x.crossings[l] {
		if c.Until <= at {
			worked = max(worked, c.From)
		}
	}
	if worked >= at {
		return nil
	}
	return x.faults(l, worked, at)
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
