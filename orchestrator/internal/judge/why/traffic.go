package why

import (
	"cmp"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
)

// traffic is what the links carried. Few explanations need it, so it is filled on first use.
type traffic struct {
	// crossings has, for each block that a link delivered first, when it was issued and arrived.
	crossings map[*trace.Link][]trace.Period
	// transmissions has the periods in which a throttled link was sending blocks.
	transmissions map[*trace.Link][]trace.Period
}

// lastWorked returns when the newest block that had crossed a link by a time was issued.
func (x *explainer) lastWorked(l *trace.Link, at float64) float64 {
	if x.traffic.crossings == nil {
		x.traffic.crossings = map[*trace.Link][]trace.Period{}
		for _, b := range x.Blocks {
			for _, a := range b.Arrivals {
				if over := x.Link(a.From, a.Host); over != nil {
					x.traffic.crossings[over] = append(x.traffic.crossings[over], trace.Period{From: b.Issued, Until: a.At})
				}
			}
		}
	}
	worked := x.From
	for _, c := range x.traffic.crossings[l] {
		if c.Until <= at {
			worked = max(worked, c.From)
		}
	}
	return worked
}

// busy returns for how many seconds between two times a link's bandwidth was used up.
func (x *explainer) busy(l *trace.Link, from, until float64) (seconds float64) {
	if x.traffic.transmissions == nil {
		x.traffic.transmissions = map[*trace.Link][]trace.Period{}
	}
	periods, known := x.traffic.transmissions[l]
	if !known {
		periods = x.transmissions(l)
		x.traffic.transmissions[l] = periods
	}
	for _, p := range periods {
		seconds += max(min(p.Until, until)-max(p.From, from), 0)
	}
	return seconds
}

// transmissions queues the blocks that were handed to a link, at the bandwidth of that
// moment. It leaves out headers and repeats, so a throttled link was busy at least this long.
func (x *explainer) transmissions(l *trace.Link) (periods []trace.Period) {
	type send struct {
		at   float64
		size int
	}
	var sends []send
	for _, b := range x.Blocks {
		for _, s := range b.Sends {
			if s.From == l.From && s.To == l.To {
				sends = append(sends, send{s.At, b.Size})
			}
		}
		for _, a := range b.Arrivals {
			if a.Relayed && a.Host == l.From && a.From != l.To && l.Connected(a.Solid) {
				sends = append(sends, send{a.Solid, b.Size})
			}
		}
	}
	slices.SortFunc(sends, func(a, b send) int { return cmp.Compare(a.at, b.at) })
	for _, s := range sends {
		bandwidth := l.At(s.at).Bandwidth
		if bandwidth == 0 {
			continue
		}
		if len(periods) == 0 || periods[len(periods)-1].Until < s.at {
			periods = append(periods, trace.Period{From: s.at, Until: s.at})
		}
		periods[len(periods)-1].Until += float64(8*s.size) / float64(bandwidth)
	}
	return periods
}
