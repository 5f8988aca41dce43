package why

import (
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
)

// shows reports whether the trace would show it if a host had one of some blocks at a time.
// A host may have had and settled a block that is older than its recording.
func (x *explainer) shows(host string, blocks []*trace.Block, at float64) bool {
	h := x.Host(host)
	if covered := h.Covers(at); !covered || h.Began == nil || x.wiped(host, *h.Began, at) {
		return covered
	}
	held := func(b *trace.Block) bool {
		return slices.ContainsFunc(b.Arrivals, func(a trace.Arrival) bool { return a.Host == host })
	}
	return slices.ContainsFunc(blocks, held) || !slices.ContainsFunc(blocks, func(b *trace.Block) bool { return b.Issued < *h.Began })
}

// lacks reports whether the trace shows that a host had not confirmed a transaction at the end.
func (x *explainer) lacks(tx *trace.Transaction, host string) bool {
	return x.confirmed(tx, host) == nil && x.shows(host, x.carriers(tx), x.Until)
}

// noteUnseen names the hosts whose confirmation of a transaction the trace cannot show:
// the given one, or else the honest ones.
func (x *explainer) noteUnseen(e *Explanation, tx *trace.Transaction, node string) {
	var before, unknown []string
	for _, h := range x.Hosts {
		switch {
		case h.Name != node && (node != "" || !h.Honest):
		case slices.Contains(tx.ConfirmedBefore, h.Name):
			before = append(before, h.Name)
		case x.confirmed(tx, h.Name) == nil && !x.lacks(tx, h.Name):
			unknown = append(unknown, h.Name)
		}
	}
	label := result.Label(tx.Name, tx.ID)
	if before != nil {
		e.Warnings = append(e.Warnings, fmt.Sprintf("%s had confirmed %s before the recording begins, so the votes that were counted are not known", nameList(before), label))
	}
	if unknown != nil {
		e.Warnings = append(e.Warnings, fmt.Sprintf("the recording does not show whether %s confirmed %s", nameList(unknown), label))
	}
}

// withhold takes back what has been concluded from the silence of voters that the trace
// does not show. What their blocks say stands.
func (x *explainer) withhold(tx *trace.Transaction, missing []Missing) {
	for i := range missing {
		m := &missing[i]
		if !slices.ContainsFunc(x.Hosts, func(h trace.Host) bool { return h.Identity == m.Voter && !x.shows(h.Name, x.carriers(tx), x.Until) }) {
			continue
		}
		if m.Rival != nil && m.Reason != LikedRival {
			m.Where = nil
		} else if m.Reason != Held && m.Reason != Uncited {
			*m = Missing{Voter: m.Voter, Weight: m.Weight, Reason: VoterUnrecorded}
		}
	}
}

// unrecorded is the hold for a host at which the trace loses sight of a block.
func unrecorded(host string, mattered bool) Hold {
	return Hold{Cause: Unrecorded, Hosts: []string{host}, Mattered: mattered}
}
