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
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

const (
	// maxBranches is how many outputs one round double spends.
	maxBranches = 4
	// A nested spend gives up after triesPerLevel rounds for each level plus spareRounds,
	// or when it has found no nodes to spend through for stallLimit.
	triesPerLevel, spareRounds = 4, 20
	stallLimit                 = time.Minute
)

// spendingNetwork is what nested spends need of the network.
type spendingNetwork interface {
	submitter
	hostState(host int) timeline.HostState
	condition(l link.Link) (c link.Condition, exists bool)
}

// respender signs a new spend of a transaction's output.
type respender interface {
	Respend(parent *ledger.Transaction) *ledger.Transaction
}

// nestedSpends deepens nested spends. A node accepts a spend only if it has and
// prefers the input, and has seen no rival. So each round submits two spends of one
// output at the same instant, to two nodes that seem to prefer that output.
type nestedSpends struct {
	plan      *plan.Plan
	clock     *runClock
	network   spendingNetwork
	wallet    respender
	conflicts conflictFinder
	names     *spendNames

	// all has a tree for each nested_spend step, and open those that still grow.
	all, open []*spendTree
	spends    map[digest.ID]*treeSpend
	next      clock.Time
}

// spendTree holds the spends of one nested_spend step.
type spendTree struct {
	scenario.Nested
	// step is its index among the played steps.
	step int
	// spends is in the order of submission, so parents come first.
	spends     []*treeSpend
	rounds     int
	next, last clock.Time
}

// placedSpend is a transaction and the node that it was submitted to.
type placedSpend struct {
	node int
	tx   *ledger.Transaction
}

type treeSpend struct {
	placedSpend
	parent  *treeSpend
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

func newNestedSpends(pl *plan.Plan, c *runClock, network spendingNetwork, wallet respender, conflicts conflictFinder, names *spendNames) *nestedSpends {
	return &nestedSpends{
		plan: pl, clock: c, network: network, wallet: wallet, conflicts: conflicts, names: names,
		spends: map[digest.ID]*treeSpend{}, next: clock.Never,
	}
}

// begin takes over a double spend that has just been submitted.
func (ns *nestedSpends) begin(settings scenario.Nested, step int, at clock.Time, first []placedSpend) {
	n := &spendTree{Nested: settings, step: step, next: at.Add(settings.Every), last: at}
	for _, s := range first {
		ns.add(n, nil, s)
	}
	ns.all, ns.open, ns.next = append(ns.all, n), append(ns.open, n), min(ns.next, n.next)
}

func (ns *nestedSpends) add(n *spendTree, parent *treeSpend, s placedSpend) {
	spend := &treeSpend{placedSpend: s, parent: parent, at: ns.clock.now(), liked: map[int]bool{}, refusals: map[int]int{}}
	n.spends, ns.spends[s.tx.ID()] = append(n.spends, spend), spend
}

func (ns *nestedSpends) submitted(s runtime.Submission) {
	spend := ns.spends[s.Transaction.ID()]
	if spend == nil {
		return
	}
	if spend.outcome = s.Outcome; s.Outcome == runtime.Refused && spend.parent != nil {
		spend.parent.spenders--
		spend.parent.refusals[s.Node]++
	}
}

func (ns *nestedSpends) opinion(node int, e *event.Event) {
	if spend := ns.spends[e.ID]; spend != nil && spend.liked != nil && node < ns.plan.Honest {
		spend.liked[node] = e.Liked
	}
}

func (ns *nestedSpends) due() clock.Time {
	if ns.next > ns.clock.end {
		return clock.Never
	}
	return ns.next
}

func (ns *nestedSpends) act(context.Context) error {
	now := ns.clock.now()
	ns.clock.woke(ns.next)
	ns.next = clock.Never
	ns.open = slices.DeleteFunc(ns.open, func(n *spendTree) bool {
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

// close frees the opinions, which only further rounds would need.
func (n *spendTree) close() {
	for _, spend := range n.spends {
		spend.liked = nil
	}
}

// round double spends the deepest unspent outputs, and reports whether more rounds follow.
func (ns *nestedSpends) round(n *spendTree, now clock.Time) bool {
	if ns.measure(n).Reached >= n.Depth || n.rounds >= triesPerLevel*n.Depth+spareRounds || now.Sub(n.last) > max(stallLimit, n.Every) {
		return false
	}
	var tips []*treeSpend
	for _, spend := range slices.Backward(n.spends) {
		if spend.outcome == "" {
			return true // its answer may change the depth
		}
		if spend.outcome == runtime.Accepted && spend.spenders == 0 {
			tips = append(tips, spend)
		}
	}
	slices.SortStableFunc(tips, func(a, b *treeSpend) int { return cmp.Compare(b.depth, a.depth) })
	// The tips all conflict with each other, so a node can take the spend of only one.
	busy, branches := map[int]bool{}, 0
	for _, tip := range tips {
		nodes := ns.candidates(tip, busy, now)
		if len(nodes) < 2 {
			continue
		}
		for _, node := range nodes[:2] {
			s := placedSpend{node, ns.wallet.Respend(tip.tx)}
			busy[node] = true
			tip.spenders++
			ns.add(n, tip, s)
			ns.names.of(s.tx.ID()) // now, or its letter would depend on when results are taken
			ns.network.submit(node, s.tx)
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

// candidates lists the running nodes that may accept a spend of a tip, the likeliest
// first: the tip's own node, those that report that they prefer it, and the neighbours
// that it has had time to reach. The last matter in a partition, where no node knows
// of a rival and so none reports an opinion.
func (ns *nestedSpends) candidates(tip *treeSpend, busy map[int]bool, now clock.Time) (nodes []int) {
	seen := map[int]bool{}
	consider := func(node int) {
		if !seen[node] && !busy[node] && node < ns.plan.Honest && ns.network.hostState(node) == timeline.Running && !tip.dislikedBy(node) {
			seen[node], nodes = true, append(nodes, node)
		}
	}
	consider(tip.node)
	for node := range ns.plan.Honest {
		if tip.liked[node] {
			consider(node)
		}
	}
	for _, peer := range ns.plan.Hosts[tip.node].Neighbours {
		c, _ := ns.network.condition(link.Link{From: tip.node, To: peer})
		if !c.Blocked() && now.Sub(tip.at) > c.Delay+c.Jitter {
			consider(peer)
		}
	}
	slices.SortStableFunc(nodes, func(a, b int) int { return cmp.Compare(tip.refusals[a], tip.refusals[b]) })
	return nodes
}

// dislikedBy uses the node's opinion of the spend, or else of its nearest ancestor that has one.
func (s *treeSpend) dislikedBy(node int) bool {
	for ; s != nil; s = s.parent {
		if liked, heard := s.liked[node]; heard {
			return !liked
		}
	}
	return false
}

// measure finds the depths from the conflicts that the collector has derived.
func (ns *nestedSpends) measure(n *spendTree) result.Nest {
	m := result.Nest{Depth: n.Depth, Submitted: len(n.spends)}
	contested := map[*treeSpend]bool{}
	for _, spend := range n.spends {
		if spend.depth = 0; spend.parent != nil {
			spend.depth = spend.parent.depth
		}
		if ns.conflicts.InConflict(spend.tx.ID()) {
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

// fill adds to a result that has its timeline, and warns of nested spends that missed their depth.
func (ns *nestedSpends) fill(r *result.Result) {
	for _, n := range ns.all {
		m, step := ns.measure(n), &r.Timeline[n.step]
		if step.Nest = &m; m.Reached < m.Depth && (r.Status != result.Running || !slices.Contains(ns.open, n)) {
			r.Warnings = append(r.Warnings, fmt.Sprintf("the nested spend at %.2f s reached depth %d of %d (the nodes accepted %d of %d spends)",
				step.At, m.Reached, m.Depth, m.Accepted, m.Submitted))
		}
	}
}
