package live

import (
	"context"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/node/api/client"
	"github.com/tanglenet/tanglenet/internal/node/clock"
	"github.com/tanglenet/tanglenet/internal/node/ledger"
	"github.com/tanglenet/tanglenet/internal/orchestrator/runtime"
)

const (
	// queueSize bounds the transactions that wait for one node.
	queueSize = 4096
	// window bounds the requests under way to one node.
	window = 16
	// flushTimeout is how long a kill or a pause waits for earlier submissions.
	flushTimeout = 100 * time.Millisecond
)

// request is one submission. Its outcome is set before done closes.
type request struct {
	tx      *ledger.Transaction
	queued  clock.Time
	outcome runtime.Submission
	done    chan struct{}
}

// send submits a node's queue in order, and posts the outcomes in that order.
// Waiting for each answer would cap the rate at one per commit, so requests
// overlap where their order can make no difference to the node.
func (r *Runtime) send(n *node) {
	var underWay []*request
	// settle posts the oldest outcome.
	settle := func() {
		<-underWay[0].done
		r.post(news{outcome: &underWay[0].outcome})
		underWay = slices.Delete(underWay, 0, 1)
	}
	for {
		var oldest chan struct{}
		if len(underWay) > 0 {
			oldest = underWay[0].done
		}
		select {
		case <-r.ctx.Done():
			return
		case <-oldest:
			settle()
		case next := <-n.queue:
			for len(underWay) == window || slices.ContainsFunc(underWay, next.follows) {
				settle()
			}
			underWay = append(underWay, next)
			r.workers.Go(func() {
				next.outcome = r.ask(n, next)
				n.unanswered.Add(-1)
				close(next.done)
			})
		}
	}
}

// follows reports whether q spends an output or an input of an earlier request.
func (q *request) follows(earlier *request) bool {
	for _, in := range q.tx.Inputs {
		if in.Transaction == earlier.tx.ID() ||
			slices.ContainsFunc(earlier.tx.Inputs, func(other ledger.Input) bool { return other.OutputID == in.OutputID }) {
			return true
		}
	}
	return false
}

func (r *Runtime) ask(n *node, q *request) runtime.Submission {
	s := runtime.Submission{Node: n.index, Transaction: q.tx, At: r.Now(), Outcome: runtime.Refused}
	now, changed := n.look()
	if s.Reason = now.absence(); s.Reason != "" {
		return s
	}
	r.signs.submissions.record(s.At.Sub(q.queued) > submissionLateAfter)
	if r.ending.Load() {
		s.Reason = "the run ended before the node could be asked"
		return s
	}
	ctx, cancel := context.WithTimeout(r.ctx, r.patience)
	defer cancel()
	// A node that is paused in mid-request would hold up the whole queue.
	defer context.AfterFunc(changed, cancel)()
	_, err := n.api.Submit(ctx, q.tx)
	if err == nil {
		s.Outcome = runtime.Accepted
		return s
	}
	s.Reason = err.Error()
	if _, refused := client.Refusal(err); !refused {
		s.Outcome = runtime.Unanswered
	}
	return s
}

// flush gives earlier submissions a moment to reach the node, so that steps at
// one time take effect in the order written.
func (n *node) flush(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, flushTimeout)
	defer cancel()
	for n.unanswered.Load() > 0 {
		if !sleep(ctx, time.Millisecond) {
			return
		}
	}
}
