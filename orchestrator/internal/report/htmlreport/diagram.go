package htmlreport

import (
	"cmp"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/why"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/spacetime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// sides returns the sides of the story's violation, the earliest first.
func (s *story) sides(r *result.Result) []result.Side {
	for _, v := range r.Safety.Violations {
		if v.Output == s.conflict.Output {
			sides := slices.DeleteFunc(slices.Clone(v.Sides), func(side result.Side) bool {
				_, known := s.table.index[side.Node]
				return !known || !slices.Contains(s.conflict.Spends, side.Spend)
			})
			slices.SortStableFunc(sides, func(a, b result.Side) int { return cmp.Compare(a.At, b.At) })
			return sides
		}
	}
	return nil
}

// diagram gathers what the story's diagram shows. The trace may be nil, and e empty.
func (s *story) diagram(r *result.Result, hist *history, cones *cones, t *trace.Trace, e explained) *spacetime.Diagram {
	d := &spacetime.Diagram{Number: s.Number, Confirmations: e.firsts, Traced: len(e.firsts) > 0, Threshold: hist.threshold, End: hist.end, Rule: r.Confirmation}
	if !d.Traced {
		for _, side := range s.sides(r) {
			d.Confirmations = append(d.Confirmations, s.confirmationFromEvents(side))
		}
	}
	d.Confirmations = d.Confirmations[:min(len(d.Confirmations), spacetime.MaxSpends)]

	// The confirmed spends are drawn, and others as far as there is room.
	spend := slices.Repeat([]int{spacetime.Another}, len(s.conflict.Spends))
	room := spacetime.MaxSpends - len(d.Confirmations)
	for i, id := range s.conflict.Spends {
		if !slices.ContainsFunc(d.Confirmations, func(c why.Confirmation) bool { return c.Spend == id }) {
			if room--; room < 0 {
				continue
			}
		}
		spend[i], d.Spends = len(d.Spends), append(d.Spends, spacetime.Spend{ID: id, Name: s.name(choice(i))})
	}
	spendOf := func(id digest.ID) (int, bool) {
		if i := slices.Index(s.conflict.Spends, id); i >= 0 {
			return spend[i], true
		}
		return 0, false
	}

	for i, h := range hist.hosts {
		d.Nodes = append(d.Nodes, spacetime.Node{Name: h.name, Weight: s.table.share(h.identity), Adversary: i >= s.table.honest})
	}
	for _, v := range cones.votesBy(r, hist.blocks, s.conflict.Spends, hist.hostOf) {
		d.Nodes[v.node].Votes = append(d.Nodes[v.node].Votes, spacetime.Choice{At: v.at, Spend: spend[v.to]})
	}
	if t != nil {
		addEarlyViews(d.Nodes, t, hist, spendOf)
		d.Sent = departures(t, d.Confirmations)
	}
	for i, h := range hist.hosts {
		addReportedViews(&d.Nodes[i], h.reports, wipes(r, h.name), s.table, spendOf)
	}
	d.Faults = diagramFaults(r, hist.hostIndex, t, e.mattered, d.Confirmations[len(d.Confirmations)-1].At)
	return d
}

// confirmationFromEvents says what the events tell of a confirmation: who was counted, and
// when each of them had signed its vote, but not when that arrived.
func (s *story) confirmationFromEvents(side result.Side) why.Confirmation {
	spend := choice(slices.Index(s.conflict.Spends, side.Spend))
	c := why.Confirmation{Node: side.Node, Spend: side.Spend, Name: s.name(spend), Confirmed: side.Confirmed, At: side.At, Round: side.Round}
	i := slices.IndexFunc(s.confirmed[spend], func(c confirmation) bool { return s.table.names[c.node] == side.Node })
	if i < 0 || side.Confirmed != side.Spend {
		return c
	}
	c.Weight = s.table.fraction(s.confirmed[spend][i].weight)
	for _, node := range s.confirmed[spend][i].supporters(s.table) {
		counted := why.Vote{Voter: s.table.names[node], Weight: s.table.share(node), Issued: -1, Arrived: c.At}
		votes := s.votes
		if side.Round != nil {
			votes = nil // a lock cannot be changed
			if k := slices.IndexFunc(s.statements, func(st statement) bool { return st.node == node && st.claim == claim{tangle.Lock, *side.Round, spend} }); k >= 0 {
				counted.Issued = s.statements[k].at
			}
		}
		for _, v := range votes {
			if v.node == node && v.to == spend && v.at <= c.At {
				counted.Issued, counted.Changed = v.at, nil
			} else if v.node == node && v.from == spend && counted.Changed == nil {
				counted.Changed = new(v.at)
			}
		}
		if counted.Stale = counted.Changed != nil && *counted.Changed < c.At; counted.Stale {
			c.StaleWeight += counted.Weight
		}
		if counted.Issued >= 0 {
			c.Votes = append(c.Votes, counted)
		}
	}
	return c
}

// departures finds when each counted vote left each host on its way. A copy that was sent
// into a cut is lost or waits, so it takes the last copy, and no time before the link last opened.
func departures(t *trace.Trace, confirmations []why.Confirmation) map[spacetime.Crossing]float64 {
	sent := map[spacetime.Crossing]float64{}
	for _, c := range confirmations {
		for _, v := range c.Votes {
			b := t.Block(v.Block)
			if b == nil || len(v.Hops) < 2 {
				continue
			}
			sends := t.Sends(b)
			for i, hop := range v.Hops[1:] {
				crossing := spacetime.Crossing{Block: v.Block, From: v.Hops[i].Host, To: hop.Host}
				arrival, link := b.Arrival(hop.Host, hop.Arrived), t.Link(crossing.From, crossing.To)
				if arrival == nil || link == nil {
					continue
				}
				for _, s := range sends {
					if s.From == link.From && s.To == link.To && s.Via == arrival.Via && s.At <= hop.Arrived {
						sent[crossing] = s.At
					}
				}
				for k, state := range link.States[1:] {
					if link.States[k].Cut && !state.Cut && state.At <= hop.Arrived {
						sent[crossing] = max(sent[crossing], state.At)
					}
				}
			}
		}
	}
	return sent
}

// addEarlyViews adds how the nodes saw a spend before they knew of a rival, which they do not report.
func addEarlyViews(nodes []spacetime.Node, t *trace.Trace, hist *history, spendOf func(digest.ID) (int, bool)) {
	for _, o := range t.Opinions {
		spend, ours := spendOf(o.Spend)
		host, known := hist.hostIndex[o.Host]
		if !ours || !known || o.Conflict || o.Forgotten {
			continue
		}
		n, opinion := &nodes[host], spacetime.Neither
		if o.Liked {
			opinion = spend
		}
		n.Opinions = append(n.Opinions, spacetime.Choice{At: o.At, Spend: opinion})
		if spend != spacetime.Another {
			n.Weights[spend] = append(n.Weights[spend], spacetime.Weight{At: o.At, Share: float64(o.Weight) / float64(t.TotalWeight)})
		}
	}
}

// wipes returns when the steps began that wiped a host.
func wipes(r *result.Result, host string) (times []float64) {
	for _, step := range r.Timeline {
		if step.Action == timeline.Wipe && slices.Contains(step.Nodes, host) {
			times = append(times, step.Started)
		}
	}
	return times
}

// addReportedViews adds a node's opinions, weights and confirmations from its own events.
func addReportedViews(n *spacetime.Node, reports []spendReport, wipes []float64, table *nodeTable, spendOf func(digest.ID) (int, bool)) {
	// liked has an entry for each spend that the node has reported as a conflict.
	liked := map[digest.ID]bool{}
	var preferred digest.ID
	weigh := func(spend int, at, share float64) {
		if spend != spacetime.Another {
			n.Weights[spend] = append(n.Weights[spend], spacetime.Weight{At: at, Share: share})
		}
	}
	for _, e := range reports {
		spend, ours := spendOf(e.id)
		_, known := liked[e.id]
		switch {
		case e.kind == event.Started && len(wipes) > 0 && wipes[0] <= e.at:
			wipes = slices.DeleteFunc(wipes, func(at float64) bool { return at <= e.at })
			clear(liked)
			forget := spacetime.Choice{At: e.at, Spend: spacetime.Unknown}
			n.Opinions, n.Confirmed = append(n.Opinions, forget), append(n.Confirmed, forget)
			for spend := range n.Weights {
				weigh(spend, e.at, -1)
			}
		case !ours:
		case e.kind == event.Conflict && !known:
			// A conflict starts without weight, and only a change is reported.
			liked[e.id] = false
			weigh(spend, e.at, 0)
		case e.kind == event.Approval:
			weigh(spend, e.at, table.fraction(e.weight))
		case e.kind == event.Opinion:
			if liked[e.id] = e.liked; e.liked {
				preferred = e.id
			}
			opinion, _ := spendOf(preferred)
			if !liked[preferred] {
				opinion = spacetime.Neither
			}
			n.Opinions = append(n.Opinions, spacetime.Choice{At: e.at, Spend: opinion})
		case e.kind == event.TransactionConfirmed:
			n.Confirmed = append(n.Confirmed, spacetime.Choice{At: e.at, Spend: spend})
		}
	}
	// The early views were added first, but a node has them again after a wipe.
	slices.SortStableFunc(n.Opinions, func(a, b spacetime.Choice) int { return cmp.Compare(a.At, b.At) })
	for _, weights := range n.Weights {
		slices.SortStableFunc(weights, func(a, b spacetime.Weight) int { return cmp.Compare(a.At, b.At) })
	}
}
