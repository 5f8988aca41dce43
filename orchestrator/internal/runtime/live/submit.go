package live

import (
	"context"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

const (
	// queueSize bounds the transactions that wait for one node.
	queueSize = 4096
	// maxBatch bounds the transactions in one call, and so how long it blocks a node's loop.
	maxBatch = 256
	// flushTimeout is how long a kill or a pause waits for earlier submissions.
	flushTimeout = 100 * time.Millisecond
)

// request is one submission that waits for its node.
type request struct {
	tx     *ledger.Transaction
	queued clock.Time
}

// send submits a node's queue in order, and posts the outcomes in that order.
// Transactions that queue up during one call go together in the next. A busy node
// thus gets larger batches, each with one request, signature check and commit.
func (r *Runtime) send(n *node) {
	for batch := []request(nil); ; {
		select {
		case <-r.ctx.Done():
			return
		case first := <-n.queue:
			batch = append(batch[:0], first)
		}
		for len(n.queue) > 0 && len(batch) < maxBatch {
			batch = append(batch, <-n.queue)
		}
		outcomes := r.ask(n, batch)
		n.unanswered.Add(-int64(len(batch)))
		for i := range outcomes {
			r.post(update{outcome: &outcomes[i]})
		}
	}
}

func (r *Runtime) ask(n *node, batch []request) []runtime.Submission {
	at := r.Now()
	now, changed := n.snapshot()
	reason := now.absence()
	if reason == "" && r.ending.Load() {
		reason = "the run ended before the node could be asked"
	}
	outcomes, txs := make([]runtime.Submission, len(batch)), make([]*ledger.Transaction, len(batch))
	for i, q := range batch {
		txs[i], outcomes[i] = q.tx, runtime.Submission{Node: n.index, Transaction: q.tx, At: at, Outcome: runtime.Refused, Reason: reason}
		if now.absence() == "" {
			r.signs.submissions.record(at.Sub(q.queued) > submissionLateAfter)
		}
	}
	if reason != "" {
		return outcomes
	}
	ctx, cancel := context.WithTimeout(r.ctx, r.patience)
	defer cancel()
	// A node that is paused in mid-request would hold up the whole queue.
	defer context.AfterFunc(changed, cancel)()
	answers, err := n.api.SubmitBatch(ctx, txs)
	for i := range outcomes {
		if err == nil && answers[i].Error != nil {
			outcomes[i].Outcome, outcomes[i].Reason = classify(answers[i].Error)
		} else {
			outcomes[i].Outcome, outcomes[i].Reason = classify(err)
		}
	}
	return outcomes
}

func classify(err error) (_ runtime.Outcome, reason string) {
	if err == nil {
		return runtime.Accepted, ""
	}
	if _, refused := client.Refusal(err); refused {
		return runtime.Refused, err.Error()
	}
	return runtime.Unanswered, err.Error()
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
