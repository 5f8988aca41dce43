// Package live is the runtime of real nodes: it runs tangled on an
// infrastructure, and drives and observes it through the node API.
package live

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

const (
	// inboxSize bounds memory. A full inbox loses nothing, since events wait in
	// the nodes' stores.
	inboxSize = 8192
	// retryInterval is the pause between attempts to reach a node.
	retryInterval = 20 * time.Millisecond
)

// Runtime is a started network of real nodes. Beyond what runtime.Runtime
// promises, Address and Logs are safe on any goroutine.
type Runtime struct {
	name    string
	infra   infra.Infrastructure
	network *network.Network
	nodes   []*node
	// members are the beacon's.
	members []*node
	// patience is how long a running node may take to answer.
	patience time.Duration
	// offset is how far the nodes' clock is ahead of ours.
	offset    time.Duration
	signs     signs
	stalls    stalls
	builds    *builds
	recording Recording

	// ending is set when it is too late to send queued submissions.
	ending atomic.Bool

	inbox chan update
	// ctx ends at Finish or Close.
	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup

	// The rest belongs to the goroutine that drives the runtime.
	// rejected holds the submissions that found their node's queue full.
	rejected []runtime.Submission
	// awaited counts submissions whose outcome no observer has had.
	awaited int
	// lostOrders counts the orders that found a puppet's queue full.
	lostOrders int
	// lost says why no node can be reached any more.
	lost error
}

var _ runtime.Runtime = (*Runtime)(nil)

// update is what a worker sends to the goroutine that drives the runtime: an error,
// an outcome, delay samples, or else an event.
type update struct {
	err     error
	outcome *runtime.Submission
	samples []runtime.DelaySample
	node    int
	stream  string
	// wipes counts the node's wipes before the stream was opened.
	wipes int
	event event.Event
}

// Name implements runtime.Runtime.
func (r *Runtime) Name() string { return r.name }

// Shaper implements runtime.Runtime.
func (r *Runtime) Shaper() string { return r.infra.Shaper() }

// Now is the time on the nodes' clock.
func (r *Runtime) Now() clock.Time { return clock.From(time.Now().Add(r.offset)) }

// Address returns the base URL of a node's API.
func (r *Runtime) Address(node int) string { return r.infra.ControlURL(node) }

// Advance implements runtime.Runtime.
func (r *Runtime) Advance(ctx context.Context, until clock.Time, observer runtime.Observer) error {
	r.deliverRejected(observer)
	// Deliver what is already waiting even if the deadline has passed.
	backlog := len(r.inbox) + len(r.infra.Exits())
	timer := time.NewTimer(until.Sub(r.Now()))
	defer timer.Stop()
	for ; !observer.ShouldYield(); backlog-- {
		var due <-chan time.Time
		if backlog <= 0 {
			due = timer.C
		}
		var err error
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-due:
			// Timers follow the monotonic clock, and the wall clock may trail it.
			left := until.Sub(r.Now())
			if left <= 0 {
				return nil
			}
			timer.Reset(left)
		case exit := <-r.infra.Exits():
			err = r.exited(exit, observer)
		case n := <-r.inbox:
			err = r.deliver(&n, observer)
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// post hands an update to the driver, and reports whether it still listens.
func (r *Runtime) post(n update) bool {
	select {
	case r.inbox <- n:
		return true
	case <-r.ctx.Done():
		return false
	}
}

func (r *Runtime) deliver(n *update, observer runtime.Observer) error {
	switch {
	case n.err != nil:
		return n.err
	case n.outcome != nil:
		r.awaited--
		observer.Submitted(*n.outcome)
	case n.samples != nil:
		if delays, ok := observer.(runtime.DelayObserver); ok {
			for _, c := range n.samples {
				delays.DelaySampled(c)
			}
		}
	default:
		r.nodes[n.node].noteDelivered(n)
		observer.Event(n.node, &n.event)
	}
	return nil
}

func (r *Runtime) deliverRejected(observer runtime.Observer) {
	for _, s := range r.rejected {
		observer.Submitted(s)
	}
	r.rejected = nil
}

func (r *Runtime) exited(exit infra.Exit, observer runtime.Observer) error {
	if exit.Host == infra.Hub {
		r.lost = fmt.Errorf("the testnet is lost: %s", exit.Reason)
		return r.lost
	}
	r.host(exit.Host).change(func(s *state) { s.down = true })
	if machine, ok := observer.(runtime.MachineObserver); ok && exit.MachineFault() {
		machine.MachineFailed(exit.Host, exit.Reason)
	} else {
		observer.Crashed(exit.Host, exit.Reason)
	}
	return nil
}

// Submit implements runtime.Runtime.
func (r *Runtime) Submit(node int, tx *ledger.Transaction) {
	n := r.nodes[node]
	// Only this goroutine adds to the queue.
	if len(n.queue) == cap(n.queue) {
		r.signs.rejected++
		r.rejected = append(r.rejected, runtime.Submission{
			Node: node, Transaction: tx, At: r.Now(), Outcome: runtime.Refused,
			Reason: "too many transactions are waiting for the node",
		})
		return
	}
	r.awaited++
	n.unanswered.Add(1)
	n.queue <- request{tx, r.Now()}
}

// SetLinks implements runtime.Runtime.
func (r *Runtime) SetLinks(ctx context.Context, changes []link.Change) error {
	return r.infra.SetLinks(ctx, changes)
}

// Apply implements runtime.Runtime. A start has taken effect once the program
// runs; the node refuses transactions until it has caught up.
func (r *Runtime) Apply(ctx context.Context, fault runtime.Fault, node int) error {
	n := r.host(node)
	switch fault {
	case runtime.Kill:
		n.flush(ctx)
		n.change(func(s *state) { s.down = true })
		return r.infra.Kill(ctx, node)
	case runtime.Pause:
		n.flush(ctx)
		n.change(func(s *state) { s.paused = true })
		return r.infra.Pause(ctx, node)
	case runtime.Wipe:
		n.change(func(s *state) { s.wipes++ })
		return r.infra.Wipe(ctx, node)
	case runtime.Start:
		if err := r.infra.Start(ctx, node); err != nil {
			return err
		}
		n.skewUnread = false
		n.change(func(s *state) { s.down, s.paused, s.starting, s.since = false, false, true, r.Now() })
		return nil
	case runtime.Resume:
		if err := r.infra.Resume(ctx, node); err != nil {
			return err
		}
		n.change(func(s *state) { s.paused, s.since = false, r.Now() })
		return r.tellSkew(ctx, n)
	}
	return fmt.Errorf("unknown fault %q", fault)
}

// Logs implements runtime.Runtime.
func (r *Runtime) Logs(ctx context.Context, node int, w io.Writer) error {
	return r.infra.Logs(ctx, node, w)
}

// Close implements runtime.Runtime. It works even if the context has ended.
func (r *Runtime) Close(ctx context.Context) error {
	r.stopObserving()
	if err := r.infra.Close(context.WithoutCancel(ctx)); err != nil && !errors.Is(err, infra.ErrClosed) {
		return fmt.Errorf("remove the testnet: %w", err)
	}
	return nil
}

func (r *Runtime) stopObserving() {
	r.cancel()
	r.workers.Wait()
}

// sleep reports whether d passed before the context ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
