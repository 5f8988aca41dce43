// Package watch keeps a bounded picture of a running testnet's recent past, for
// the live page: its links, its newest blocks, its conflicts and its throughput.
package watch

import (
	"slices"
	"sync"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/record"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// Watcher is a player.Watcher. Its methods are safe on any goroutine.
type Watcher struct {
	plan *plan.Plan

	mu sync.Mutex
	// result is nil until the run has begun.
	result *result.Result
	// published, viewed and changed are the wall times of the last result, of the
	// last View, and of the last new spend or side.
	published, viewed, changed time.Time
	// newestEvent is the time of the newest event since the last sample. lag is how old,
	// in seconds, the newest event was at that sample.
	newestEvent clock.Time
	lag         float64

	states    []result.State
	running   record.Set
	faults    []Fault
	sides     [][]int
	blocks    window
	spends    spends
	conflicts []Conflict
	pace      pace
	// coins has each honest node's coin value X. It is 0 from a restart until the next coin.
	coins [][]Point

	// confirming has the nodes that confirmed a block since the last result. quietSince
	// has the time of the last result at which each had done so, or was not running.
	confirming record.Set
	quietSince []float64
	condition  Condition
}

// New returns a Watcher for one run of a plan.
func New(p *plan.Plan) *Watcher {
	return &Watcher{
		plan: p, blocks: newWindow(p.Honest), spends: newSpends(p.Honest), coins: make([][]Point, p.Honest),
		confirming: record.NewSet(p.Honest), quietSince: make([]float64, p.Honest),
	}
}

// Event implements player.Watcher.
func (w *Watcher) Event(c *collect.Collector, node int, e *event.Event) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.newestEvent = max(w.newestEvent, e.Time)
	if e.Kind == event.BlockIssued && e.Block != nil {
		if tx := e.Block.Transaction; tx != nil {
			for rival := range c.Rivals(tx.ID()) {
				w.follow(rival)
				w.follow(tx.ID())
			}
		}
		w.markVotes(w.blocks.issued(e.Block))
		return
	}
	if node >= w.plan.Honest {
		return
	}
	switch e.Kind {
	case event.BlockConfirmed:
		w.blocks.confirmed(node, e)
		w.confirming.Add(node)
	case event.Conflict:
		w.follow(e.ID)
	case event.Coin:
		w.coins[node] = extend(w.coins[node], c.Seconds(e.Time), e.X)
	case event.Started:
		if len(w.coins[node]) > 0 {
			w.coins[node] = extend(w.coins[node], c.Seconds(e.Time), 0)
		}
		if e.Seq == 1 {
			w.wiped(node)
		}
	case event.TransactionConfirmed:
		w.witnessed(c, node, e.ID)
		w.reported(node, e, c.Seconds(e.Time))
	case event.Opinion, event.Approval, event.Backing, event.Locks:
		w.reported(node, e, c.Seconds(e.Time))
	}
}

// Published implements player.Watcher.
func (w *Watcher) Published(c *collect.Collector, r *result.Result, state *timeline.State) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.result, w.published = r, time.Now()
	w.states, w.running = slices.Clone(state.Hosts()), slices.Clone(c.Running)
	w.faults = faults(state.Baseline(), state.Links())
	w.condition = Condition{w.faultsInForce(r, state), w.stall(r.Elapsed)}
	open := func(c link.Change) bool { return !c.Blocked() }
	if now := state.Sides(open); !slices.EqualFunc(now, w.sides, slices.Equal) {
		w.sides, w.changed = now, w.published
	}
	if w.pace.sample(c, r) {
		if w.lag = 0; w.newestEvent != 0 {
			w.lag = max(0, r.Elapsed-c.Seconds(w.newestEvent))
		}
		w.newestEvent = 0
	}
	w.markAllVotes()
	w.updateConflicts(c, r)
}

// now is the scenario's time.
func (w *Watcher) now() float64 { return w.result.Elapsed + time.Since(w.published).Seconds() }

// last returns the end of a list.
func last[T any](list []T, n int) []T { return list[max(0, len(list)-n):] }
