package spacetime

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/why"
)

// maxArrows is how many of a confirmation's fresh votes are drawn, and how many stale ones.
const maxArrows = 100

// shown returns the votes that get an arrow, the stale ones last so that they are on top.
func shown(votes []why.Vote) (list []why.Vote) {
	for _, stale := range []bool{false, true} {
		kind := slices.DeleteFunc(slices.Clone(votes), func(v why.Vote) bool { return v.Stale != stale })
		n := min(len(kind), maxArrows)
		for i := range n {
			list = append(list, kind[i*len(kind)/n])
		}
	}
	return list
}

// issuer returns the row on which a vote starts. With twins, that need not be the voter's own.
func (p *picture) issuer(v why.Vote) int {
	if len(v.Hops) > 0 {
		return p.index[v.Hops[0].Host]
	}
	return p.index[v.Voter]
}

// drawVotes draws an arrow for each vote that a confirmation counted, through the hosts that passed it on.
func (p *picture) drawVotes(c why.Confirmation) {
	spend, votes := p.spend(c.Spend), shown(c.Votes)
	if len(votes) < len(c.Votes) {
		p.notes = append(p.notes, fmt.Sprintf("Of the %d %ss for %s, %d are drawn.", len(c.Votes), p.counted(), c.Name, len(votes)))
	}
	for _, v := range votes {
		node, class := p.issuer(v), "vote "+spendClass(spend)
		if v.Stale {
			class, p.used[staleVote] = class+" stale", true
		}
		p.add(`<g class="%v" data-node="%v"><title>%v</title>`, class, node, p.describe(c, v))
		path := p.path(c, v)
		if end := path[len(path)-1]; len(path) > 1 {
			if v.Stale {
				// Dashed arrows that share a way would otherwise add up to a solid one.
				p.line("under", path...)
			}
			p.line("arrow", path...)
			p.head(path[len(path)-2], end, min(4+p.rows.of[node].height/4, 10))
		}
		p.shape("issued", spend, path[0], min(p.rows.of[node].height*0.4, 4.5))
		p.add(`</g>`)
	}
}

// path returns a vote's way. It runs along a host's line while it waits there, so that it
// crosses a partition only when it really did.
func (p *picture) path(c why.Confirmation, v why.Vote) []point {
	path := []point{p.at(v.Issued, p.issuer(v))}
	if len(v.Hops) == 0 && v.Voter != c.Node {
		return append(path, p.at(v.Arrived, p.index[c.Node]))
	}
	for i := 1; i < len(v.Hops); i++ {
		from, to := v.Hops[i-1], v.Hops[i]
		if sent, known := p.Sent[Crossing{v.Block, from.Host, to.Host}]; known && sent > from.Arrived {
			path = append(path, p.at(sent, p.index[from.Host]))
		}
		path = append(path, p.at(to.Arrived, p.index[to.Host]))
	}
	return path
}

func (p *picture) describe(c why.Confirmation, v why.Vote) string {
	text := fmt.Sprintf("%s (%s) votes for %s at %s.", v.Voter, percent(v.Weight), c.Name, seconds(v.Issued))
	if c.Round != nil {
		text = fmt.Sprintf("%s (%s) locks %s in round %d at %s.", v.Voter, percent(v.Weight), c.Name, *c.Round, seconds(v.Issued))
	}
	switch {
	case !p.Traced:
		text += fmt.Sprintf(" %s has counted it by %s.", c.Node, seconds(c.At))
	case len(v.Via) > 2:
		text += fmt.Sprintf(" It reaches %s at %s, through %s.", c.Node, seconds(v.Arrived), strings.Join(v.Via[1:len(v.Via)-1], ", "))
	case v.Voter != c.Node:
		text += fmt.Sprintf(" It reaches %s at %s.", c.Node, seconds(v.Arrived))
	}
	if v.Stale {
		text += fmt.Sprintf(" It is stale: %s changes its vote at %s, before %s confirms.", v.Voter, seconds(*v.Changed), c.Node)
	} else if v.Changed != nil {
		text += fmt.Sprintf(" %s changes its vote at %s.", v.Voter, seconds(*v.Changed))
	}
	return text
}

// drawHeld draws the votes that would have prevented the violation, and where they were held up.
func (p *picture) drawHeld(c why.Confirmation) {
	confirmer := p.index[c.Node]
	var stale, unaware []why.Vote
	for _, v := range shown(c.Votes) {
		switch s := v.Successor; {
		case s == nil:
		case s.Where != nil:
			stale = append(stale, v)
		case s.Unseen != nil && *v.Changed <= p.last():
			unaware = append(unaware, v)
		}
	}
	type label struct {
		at          point
		what, cause string
	}
	var labels []label
	for _, v := range stale {
		s := v.Successor
		node := p.index[s.Host]
		from, stop := p.at(*v.Changed, node), point{p.axis.x(c.At), p.edge(s.Where.Holders, node, confirmer)}
		title := fmt.Sprintf("%s changes its vote to %s at %s. When %s confirms, that is held up by %s.", v.Voter, s.RivalName, seconds(*v.Changed), c.Node, causes(s.Where.Holds))
		if s.Arrived != nil {
			title += fmt.Sprintf(" It arrives at %s.", seconds(*s.Arrived))
		}
		p.held(node, p.spend(s.Rival), from, stop, title)
		labels = append(labels, label{stop, "Changed vote, held up", "by " + causes(s.Where.Holds)})
	}
	// A vote that changes later was counted rightly. What went wrong is that its voter did
	// not see the others. The first voter to change shows that for all.
	if len(unaware) > 0 && len(stale) == 0 {
		v := slices.MinFunc(unaware, func(a, b why.Vote) int { return cmp.Compare(*a.Changed, *b.Changed) })
		unseen, changer := v.Successor.Unseen, p.index[v.Successor.Host]
		for _, other := range shown(c.Votes) {
			if !slices.Contains(unseen.Voters, other.Voter) {
				continue
			}
			node := p.issuer(other)
			stop := point{p.axis.x(*v.Changed), p.beside(changer, node)}
			title := fmt.Sprintf("%s changes its vote to %s at %s. The vote of %s for %s has not reached it, and is held up by %s.",
				v.Voter, v.Successor.RivalName, seconds(*v.Changed), other.Voter, c.Name, causes(unseen.Holds))
			p.held(node, p.spend(c.Spend), p.at(other.Issued, node), stop, title)
			labels = append(labels, label{stop, shorten(v.Voter, maxName) + " changes without this vote,", "held up by " + causes(unseen.Holds)})
		}
	}
	for i, l := range labels {
		if slices.Index(labels, l) == i {
			p.cross(l.at)
			p.label(l.at, l.what, shorten(l.cause, 50))
		}
	}
}

func (p *picture) held(node, spend int, from, stop point, title string) {
	p.used[heldVote] = true
	p.add(`<g class="held" data-node="%v"><title>%v</title>`, node, title)
	p.line("arrow", from, stop)
	p.shape("issued", spend, from, min(p.rows.of[node].height*0.4, 4.5))
	p.add(`</g>`)
}

// edge returns how near a block had come to the row of its goal: just past the nearest
// row that held it, of those on the way from its issuer.
func (p *picture) edge(holders []string, issuer, goal int) float64 {
	nearest, end := p.rows.of[issuer], p.rows.of[goal].y
	for _, name := range holders {
		if r := p.rows.of[p.index[name]]; (r.y-nearest.y)*(end-r.y) > 0 {
			nearest = r
		}
	}
	return nearest.y + math.Copysign(min(nearest.height/2+7, math.Abs(end-nearest.y)/2), end-nearest.y)
}

// beside returns a place just off a node's line, on the side of another node.
func (p *picture) beside(node, other int) float64 {
	r, y := p.rows.of[node], p.rows.of[other].y
	return r.y + math.Copysign(min(max(r.height/2, 14), math.Abs(y-r.y)/2), y-r.y)
}

// causes names the holds that mattered in a few words. The story has the rest.
func causes(holds []why.Hold) string {
	var names []string
	for _, h := range holds {
		if name := cause(h); h.Mattered && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	if names == nil {
		return "the time in flight"
	}
	return strings.Join(names, " and ")
}

func cause(h why.Hold) string {
	switch h.Cause {
	case why.Partition:
		return "the partition"
	case why.Cut:
		return "a cut"
	case why.Delay:
		return "a delay of " + length(h.Delay)
	case why.Throttle:
		return "a bandwidth limit"
	case why.Loss:
		return "packet loss"
	case why.Down, why.Paused:
		return "a node that is " + string(h.Cause)
	case why.Withheld:
		return "the adversary"
	case why.Parent:
		return "a missing parent"
	case why.Scheduler:
		return "the scheduler"
	case why.Wiped:
		return "a wipe"
	case why.Behind:
		return "older blocks"
	case why.CatchUp:
		return "a catch-up"
	case why.Disconnected:
		return "a missing connection"
	case why.InFlight:
		return "the time in flight"
	}
	return "an unknown cause"
}

type box struct{ left, top, right, bottom float64 }

// label writes two lines beside a point, unless they would cover another label. Arrows
// come from the left, so it tries the right first.
func (p *picture) label(at point, first, second string) {
	width := max(textWidth(first), 1.05*textWidth(second)) + 8
	for _, corner := range []point{{at.x + 9, at.y - 14}, {at.x - 14 - width, at.y + 1}} {
		b := box{corner.x, corner.y, corner.x + width, corner.y + 28}
		covers := func(o box) bool { return b.left < o.right && o.left < b.right && b.top < o.bottom && o.top < b.bottom }
		if b.left >= plotLeft && b.right <= plotRight && !slices.ContainsFunc(p.labels, covers) {
			p.labels = append(p.labels, b)
			p.rect("tag", b.left, b.top, b.right, b.bottom)
			p.text("small middle", (b.left+b.right)/2, b.top+8, first)
			p.text("strong small middle", (b.left+b.right)/2, b.top+20, second)
			return
		}
	}
}
