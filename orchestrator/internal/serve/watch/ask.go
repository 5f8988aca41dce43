package watch

import (
	"context"
	"sync"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/node/client"
)

const (
	// Weights are queried every askEvery for activeTime after a View or a change, and
	// otherwise every askIdle.
	askEvery, askIdle = 200 * time.Millisecond, 5 * time.Second
	activeTime        = 10 * time.Second
	// askTimeout ends the wait for a node that was paused meanwhile.
	askTimeout = time.Second
)

// Ask gets from the nodes' APIs what their events do not tell, until the context
// ends. A node that does not answer leaves a gap.
func (w *Watcher) Ask(ctx context.Context, address func(node int) string) {
	ticker := time.NewTicker(askEvery)
	defer ticker.Stop()
	var queried time.Time
	var counted float64
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		round, cancel := context.WithTimeout(ctx, askTimeout)
		var asking sync.WaitGroup
		w.mu.Lock()
		if w.result != nil && (min(time.Since(w.viewed), time.Since(w.changed)) < activeTime || time.Since(queried) > askIdle) {
			queried = time.Now()
			for _, q := range w.queries() {
				asking.Go(func() { w.queryWeight(round, client.New(address(q.node)), q) })
			}
		}
		if at := w.pace.at; at != counted {
			counted = at
			for _, side := range w.observed() {
				asking.Go(func() { w.countTips(round, client.New(address(side[0])), at) })
			}
		}
		w.mu.Unlock()
		asking.Wait()
		cancel()
	}
}

func (w *Watcher) queryWeight(ctx context.Context, node *client.Client, q query) {
	tx, err := node.Transaction(ctx, q.id)
	w.mu.Lock()
	defer w.mu.Unlock()
	// If an event came during the query, it is newer than the answer.
	if s := w.spends.byID[q.id]; err == nil && s != nil && w.needsQuery(s, q.node) {
		if c := s.curves[q.node]; tx.Settled {
			c.final = true
		} else {
			c.Points = extend(c.Points, w.now(), w.share(tx.ApprovalWeight))
			if r := view.Leading(tx.Rounds); w.plan.Network.Confirmation == network.Certified {
				c.count(event.Backing, r.Round, w.now(), w.share(r.BackWeight))
				c.count(event.Locks, r.Round, w.now(), w.share(r.LockWeight))
			}
		}
	}
}

func (w *Watcher) countTips(ctx context.Context, node *client.Client, at float64) {
	status, err := node.Status(ctx)
	w.mu.Lock()
	defer w.mu.Unlock()
	if s := &w.pace.samples[len(w.pace.samples)-1]; err == nil && s.At == at && (s.Tips == nil || status.Tips > *s.Tips) {
		s.Tips = new(status.Tips)
	}
}
