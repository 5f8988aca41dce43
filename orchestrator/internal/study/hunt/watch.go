package hunt

import (
	"context"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// pollInterval is how often a watch asks the nodes that know only one spend for its weight.
const pollInterval = 500 * time.Millisecond

// simulator is what a watch needs of a simulation. It leaves out the probes that only
// statistics use, so the player does not pay for those.
type simulator interface {
	runtime.Runtime
	runtime.Puppeteer
	ApprovalWeight(node int, tx digest.ID) uint64
}

// watch sits between the player and a simulation. It follows the spends, changes
// nothing, and calls stop once the run is decided.
type watch struct {
	simulator
	runtime.Observer
	goal   Goal
	honest int
	stop   func()
	// healed is when the attack's last phase begins.
	origin, healed, nextPoll clock.Time

	spends  map[digest.ID]*spend
	outputs map[ledger.OutputID]*conflict
	// conflicts holds the outputs with several spends, in the order of their second.
	conflicts []*conflict
	// aware says which nodes know of a conflict, and so report weights by themselves.
	aware   []bool
	decided bool
	// statements is nil unless the rule has them. Votes then count for no peak.
	statements *statements
}

// conflict is the spends of one output.
type conflict struct {
	spends []*spend
	// confirmed counts the spends that some node has confirmed, and firstAt is when one first did.
	confirmed int
	firstAt   clock.Time
}

type spend struct {
	id        digest.ID
	conflict  *conflict
	peak      uint64
	confirmed bool
	likedBy   []bool
	likes     int
	// votedBy says which nodes have ever voted for it.
	votedBy []bool
}

func newWatch(sim simulator, goal Goal, honest int, healed time.Duration, stop func()) *watch {
	return &watch{
		simulator: sim, goal: goal, honest: honest, stop: stop, origin: sim.Now(), healed: sim.Now().Add(healed),
		spends: map[digest.ID]*spend{}, outputs: map[ledger.OutputID]*conflict{}, aware: make([]bool, honest),
	}
}

func (w *watch) Submit(node int, tx *ledger.Transaction) {
	w.follow(tx)
	w.simulator.Submit(node, tx)
}

func (w *watch) Order(node int, order engine.Order) {
	for _, in := range order.Injections {
		if in.Block.Transaction != nil {
			w.follow(in.Block.Transaction)
		}
		if w.statements != nil {
			w.statements.count(w, in.Block)
		}
	}
	w.simulator.Order(node, order)
}

func (w *watch) follow(tx *ledger.Transaction) {
	if w.spends[tx.ID()] != nil {
		return
	}
	c := w.outputs[tx.Inputs[0].OutputID]
	if c == nil {
		c = &conflict{firstAt: clock.Never}
		w.outputs[tx.Inputs[0].OutputID] = c
	}
	s := &spend{id: tx.ID(), conflict: c, likedBy: make([]bool, w.honest), votedBy: make([]bool, w.honest)}
	if w.spends[s.id], c.spends = s, append(c.spends, s); len(c.spends) == 2 {
		w.conflicts = append(w.conflicts, c)
	}
}

func (w *watch) Advance(ctx context.Context, until clock.Time, observer runtime.Observer) error {
	w.Observer = observer
	err := w.simulator.Advance(ctx, until, w)
	if now := w.Now(); now >= w.nextPoll && !w.decided {
		w.nextPoll = now.Add(pollInterval)
		w.poll()
		w.judge()
	}
	return err
}

func (w *watch) poll() {
	for node, aware := range w.aware {
		for _, c := range w.conflicts {
			for _, s := range c.spends[:2] {
				if !aware && !s.confirmed && w.statements == nil {
					s.peak = max(s.peak, w.ApprovalWeight(node, s.id))
				}
			}
		}
	}
}

func (w *watch) ShouldYield() bool { return w.decided || w.Observer.ShouldYield() }

func (w *watch) Event(node int, e *event.Event) {
	w.Observer.Event(node, e)
	if w.statements != nil && e.Kind != event.BlockConfirmed {
		w.statements.event(w, node, e)
	}
	if e.Kind == event.BlockConfirmed || node >= w.honest || w.decided {
		return
	}
	s := w.spends[e.ID]
	switch {
	case e.Kind == event.BlockIssued && w.goal == Safety && w.statements == nil:
		w.voted(node)
	case s == nil:
	case e.Kind == event.Approval && w.statements == nil:
		s.peak = max(s.peak, e.Weight)
	case e.Kind == event.TransactionConfirmed:
		if s.peak = max(s.peak, e.Weight); !s.confirmed {
			s.confirmed, s.conflict.firstAt = true, min(s.conflict.firstAt, e.Time)
			s.conflict.confirmed++
			w.judge()
		}
	case e.Kind == event.Opinion:
		if w.aware[node] = true; e.Liked && !s.likedBy[node] {
			s.likes++
		} else if !e.Liked && s.likedBy[node] {
			s.likes--
		}
		s.likedBy[node] = e.Liked
	}
}

// voted notes what a node's new block votes for. A node that knows no conflict reports no
// opinion, and votes for the spend that it has. Asking for that only reads its state.
func (w *watch) voted(node int) {
	for _, c := range w.conflicts {
		if !w.aware[node] && (c.spends[0].votedBy[node] || c.spends[1].votedBy[node]) {
			continue
		}
		for _, s := range c.spends[:2] {
			s.votedBy[node] = s.votedBy[node] || s.likedBy[node] || !w.aware[node] && w.ApprovalWeight(node, s.id) > 0
		}
	}
}

// everVoted returns the most honest weight that has at some time voted for the weaker
// spend of a conflict, and the weight in that conflict that has voted for both.
func (w *watch) everVoted(weights []uint64) (weaker, both uint64) {
	for _, c := range w.conflicts {
		var a, b, ab uint64
		for node, weight := range weights[:w.honest] {
			forA, forB := c.spends[0].votedBy[node], c.spends[1].votedBy[node]
			if forA {
				a += weight
			}
			if forB {
				b += weight
			}
			if forA && forB {
				ab += weight
			}
		}
		if min(a, b) >= weaker {
			weaker, both = min(a, b), ab
		}
	}
	return weaker, both
}

// judge stops a run in which the goal has been reached, or no longer can be.
func (w *watch) judge() {
	open := len(w.conflicts) == 0
	for _, c := range w.conflicts {
		if w.goal == Liveness {
			open = open || c.confirmed == 0
			continue
		}
		if c.confirmed > 1 {
			open = false
			break
		}
		settled := w.Now() > w.healed && slices.ContainsFunc(c.spends, func(s *spend) bool { return s.confirmed && s.likes == w.honest })
		open = open || !settled
	}
	if !open {
		w.decided = true
		w.stop()
	}
}

// peaks returns the two highest peaks of the conflict in which the second is highest.
func (w *watch) peaks() (best [2]uint64) {
	for _, c := range w.conflicts {
		var top [2]uint64
		for _, s := range c.spends {
			top = [2]uint64{max(top[0], s.peak), max(top[1], min(top[0], s.peak))}
		}
		if top[1] >= best[1] {
			best = top
		}
	}
	return best
}

// confirmedAt returns when the first conflict got its first confirmation, and when the last one did.
func (w *watch) confirmedAt() (first, last clock.Time) {
	first = clock.Never
	for _, c := range w.conflicts {
		first, last = min(first, c.firstAt), max(last, c.firstAt)
	}
	return first, last
}
