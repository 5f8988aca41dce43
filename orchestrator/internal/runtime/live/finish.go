package live

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// Finish implements runtime.Runtime.
func (r *Runtime) Finish(ctx context.Context, observer runtime.Observer) (runtime.Final, error) {
	defer r.stopObserving()
	r.deliverRejected(observer)
	if r.lost != nil {
		return runtime.Final{}, r.lost
	}
	if err := r.awaitOutcomes(ctx, observer); err != nil {
		return runtime.Final{}, err
	}
	// Nothing is delivered meanwhile, so the observer cannot be ahead of a status.
	statuses := make([]*client.Status, len(r.nodes))
	var asking sync.WaitGroup
	for i, n := range r.nodes {
		asking.Go(func() { statuses[i] = r.finalStatus(ctx, n) })
	}
	asking.Wait()
	if err := r.awaitEvents(ctx, statuses, observer); err != nil {
		return runtime.Final{}, err
	}
	r.stopObserving()

	final := runtime.Final{Nodes: make([]runtime.FinalNode, len(r.nodes))}
	for i, status := range statuses {
		if _, wiped := r.Streams(i); !wiped { // an empty store has sent nothing
			final.Nodes[i].LastEvent = r.nodes[i].delivered.seq
		}
		if status != nil {
			final.Nodes[i] = runtime.FinalNode{Status: &status.Status, LastEvent: status.LastEvent}
		}
	}
	shaped, err := r.infra.ShaperStats(ctx)
	if err != nil {
		return final, fmt.Errorf("read the shaper's figures: %w", err)
	}
	final.Overload = slices.Concat(r.signs.reasons(shaped, r.nodes), r.orderOverload(), r.clockOverload())
	return final, nil
}

// awaitOutcomes delivers updates until every submission has its outcome. If a
// node takes too long, the rest of its queue is refused without being sent.
func (r *Runtime) awaitOutcomes(ctx context.Context, observer runtime.Observer) error {
	overdue := time.AfterFunc(r.patience, func() { r.ending.Store(true) })
	defer overdue.Stop()
	for r.awaited > 0 {
		var err error
		select {
		case <-ctx.Done():
			err = ctx.Err()
		case exit := <-r.infra.Exits():
			err = r.exited(exit, observer)
		case n := <-r.inbox:
			err = r.deliver(&n, observer)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// finalStatus returns a running node's status, waiting for one that has just been
// started, or else nil.
func (r *Runtime) finalStatus(ctx context.Context, n *node) *client.Status {
	if s, _ := n.snapshot(); !s.running() {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, r.patience)
	defer cancel()
	for {
		if status, err := n.api.Status(ctx); err == nil {
			return &status
		}
		if !sleep(ctx, retryInterval) {
			return nil
		}
	}
}

// awaitEvents delivers each node's events up to its status and none beyond. It
// gives up on streams that stall, which the observer then sees as a gap.
func (r *Runtime) awaitEvents(ctx context.Context, statuses []*client.Status, observer runtime.Observer) error {
	behind := map[int]position{}
	for i, status := range statuses {
		if status != nil && status.LastEvent > 0 && r.nodes[i].delivered != (position{status.Stream, status.LastEvent}) {
			behind[i] = position{status.Stream, status.LastEvent}
		}
	}
	stalled := time.NewTimer(r.patience)
	defer stalled.Stop()
	// The backlog may hold the last events of nodes that have no status.
	for backlog := len(r.inbox); backlog > 0 || len(behind) > 0 || len(r.infra.Exits()) > 0; {
		var err error
		select {
		case <-ctx.Done():
			err = ctx.Err()
		case <-stalled.C:
			return nil
		case exit := <-r.infra.Exits():
			if err = r.exited(exit, observer); err == nil && exit.Host < len(statuses) {
				statuses[exit.Host] = nil
				delete(behind, exit.Host)
			}
		case n := <-r.inbox:
			backlog--
			end, wanted := behind[n.node]
			if n.samples != nil || n.err == nil && !wanted && statuses[n.node] != nil {
				continue
			}
			err = r.deliver(&n, observer)
			if wanted {
				stalled.Reset(r.patience)
				if r.nodes[n.node].delivered == end {
					delete(behind, n.node)
				}
			}
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}
