package player

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

const (
	// maxBranches is how many spends one round of a nest double spends.
	maxBranches = 4
	// A nest gives up after spareRounds more than triesPerLevel for each level, or
	// when it has found no nodes to spend through for nestPatience.
	triesPerLevel, spareRounds = 4, 20
	nestPatience               = time.Minute
)

// nests is the actor that deepens nested spends. A node takes a spend only if it
// has and prefers the input, and has seen no rival. So each round hands two spends
// of one output, at one instant, to two nodes that seem to prefer it.
type nests struct {
	p   *player
	all []*nest
	// open holds those that go on, and spends every spend of theirs.
	open   []*nest
	spends map[digest.ID]*nestSpend
	next   clock.Time
}

type nest struct {
	scenario.Nested
	// step is its place among the steps played.
	step int
	// spends is in the order of submission, so parents come first.
	spends     []*nestSpend
	rounds     int
	next, last clock.Time
}

// side is a transaction, and the node that it was handed to.
type side struct {
	node int
	tx   *ledger.Transaction
}

type nestSpend struct {
	side
	parent  *nestSpend
	at      clock.Time
	outcome runtime.Outcome
	// depth counts the conflicts among it and its ancestors.
	depth int
	// liked holds the nodes' opinions, which they give only on conflicts.
	liked map[int]bool
	// spenders counts the spends of its output that were not refused, and refusals
	// the others by node.
	spenders int
	refusals map[int]int
}

func newNests(p *player) nests {
	return nests{p: p, spends: map[digest.ID]*nestSpend{}, next: clock.Never}
}

// begin takes over a double spend that has just been submitted.
func (ns *nests) begin(settings scenario.Nested, step int, at clock.Time, first []side) {
	n := &nest{Nested: settings, step: step, next: at.Add(settings.Every), last: at}
	for _, s := range first {
		ns.add(n, nil, s)
	}
	ns.all, ns.open, ns.next = append(ns.all, n), append(ns.open, n), min(ns.next, n.next)
}

func (ns *nests) add(n *nest, parent *nestSpend, s side) {
	spend := &nestSpend{side: s, parent: parent, at: ns.p.rt.Now(), liked: map[int]bool{}, refusals: map[int]int{}}
	n.spends, ns.spends[s.tx.ID()] = append(n.spends, spend), spend
}

func (ns *nests) submitted(s runtime.Submission) {
	spend := ns.spends[s.Transaction.ID()]
	if spend == nil {
		return
	}
	if spend.outcome = s.Outcome; s.Outcome == runtime.Refused && spend.parent != nil {
		spend.parent.spenders--
		spend.parent.refusals[s.Node]++
	}
}

func (ns *nests) opinion(node int, e *event.Event) {
	if spend := ns.spends[e.ID]; spend != nil && spend.liked != nil && node < ns.p.plan.Honest {
		spend.liked[node] = e.Liked
	}
}

func (ns *nests) due() clock.Time {
	if ns.next > ns.p.end {
		return clock.Never
	}
	return ns.next
}

func (ns *nests) act(context.Context) error {
	now := ns.p.rt.Now()
	ns.p.lateness.woke(ns.next, now)
	ns.next = clock.Never
	ns.open = slices.DeleteFunc(ns.open, func(n *nest) bool {
		if n.next <= now {
			if !ns.round(n, now) {
				n.close()
				return true
			}
			n.next = now.Add(n.Every - now.Sub(n.next)%n.Every)
		}
		ns.next = min(ns.next, n.next)
		return false
	})
	return nil
}

// close lets go of what only further rounds need.
func (n *nest) close() {
	for _, spend := range n.spends {
		spend.liked = nil
	}
}

// round double spends the deepest unspent outputs, and reports whether the nest goes on.
func (ns *nests) round(n *nest, now clock.Time) bool {
	if ns.measure(n).Reached >= n.Depth || n.rounds >= triesPerLevel*n.Depth+spareRounds || now.Sub(n.last) > max(nestPatience, n.Every) {
		return false
	}
	var tips []*nestSpend
	for _, spend := range slices.Backward(n.spends) {
		if spend.outcome == "" {
			return true // its answer may change the depth
		}
		if spend.outcome == runtime.Accepted && spend.spenders == 0 {
			tips = append(tips, spend)
		}
	}
	slices.SortStableFunc(tips, func(a, b *nestSpend) int { return cmp.Compare(b.depth, a.depth) })
	// The tips all conflict with each other, so a node can take the spend of only one.
	busy, branches := map[int]bool{}, 0
	for _, tip := range tips {
		nodes := ns.takers(tip, busy, now)
		if len(nodes) < 2 {
			continue
		}
		for _, node := range nodes[:2] {
			s := side{node, ns.p.wallet.Respend(tip.tx)}
			busy[node] = true
			tip.spenders++
			ns.add(n, tip, s)
			ns.p.submit(node, s.tx)
		}
		if branches++; branches == maxBranches {
			break
		}
	}
	if branches > 0 {
		n.rounds, n.last = n.rounds+1, now
	}
	return true
}

// takers lists the running nodes that may take a spend of a tip, the likeliest
// first: its own node, those that say they prefer it, and then the neighbours
// that it has had time to reach, since in a partition nobody has an opinion.
func (ns *nests) takers(tip *nestSpend, busy map[int]bool, now clock.Time) (nodes []int) {
	p := ns.p
	seen := map[int]bool{}
	consider := func(node int) {
		if !seen[node] && !busy[node] && node < p.plan.Honest && p.states[node] == result.NodeRunning && !tip.dislikedBy(node) {
			seen[node], nodes = true, append(nodes, node)
		}
	}
	consider(tip.node)
	for node := range p.plan.Honest {
		if tip.liked[node] {
			consider(node)
		}
	}
	for _, peer := range p.plan.Hosts[tip.node].Neighbours {
		c := p.links.sent[p.links.place[link.Link{From: tip.node, To: peer}]]
		if !c.Blocked() && now.Sub(tip.at) > c.Delay+c.Jitter {
			consider(peer)
		}
	}
	slices.SortStableFunc(nodes, func(a, b int) int { return cmp.Compare(tip.refusals[a], tip.refusals[b]) })
	return nodes
}

// dislikedBy goes by the node's word on the spend, or else on its nearest ancestor.
func (s *nestSpend) dislikedBy(node int) bool {
	for ; s != nil; s = s.parent {
		if liked, heard := s.liked[node]; heard {
			return !liked
		}
	}
	return false
}

// measure finds the depths from the conflicts that the collector has derived.
func (ns *nests) measure(n *nest) result.Nest {
	m := result.Nest{Depth: n.Depth, Submitted: len(n.spends)}
	contested := map[*nestSpend]bool{}
	for _, spend := range n.spends {
		if spend.depth = 0; spend.parent != nil {
			spend.depth = spend.parent.depth
		}
		if ns.p.collector.InConflict(spend.tx.ID()) {
			spend.depth++
			contested[spend.parent] = true
		}
		if spend.outcome == runtime.Accepted {
			m.Accepted++
		}
		m.Reached = max(m.Reached, spend.depth)
	}
	m.Conflicts = len(contested)
	return m
}

// fill adds to a result that has its timeline, and warns of nests that stayed shallow.
func (ns *nests) fill(r *result.Result) {
	for _, n := range ns.all {
		m, step := ns.measure(n), &r.Timeline[n.step]
		if step.Nest = &m; m.Reached < m.Depth && (r.Status != result.Running || !slices.Contains(ns.open, n)) {
			r.Warnings = append(r.Warnings, fmt.Sprintf("the nested spend at %.2f s reached depth %d of %d (the nodes accepted %d of %d spends)",
				step.At, m.Reached, m.Depth, m.Accepted, m.Submitted))
		}
	}
}
