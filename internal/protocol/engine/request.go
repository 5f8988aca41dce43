package engine

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/solidify"
	"github.com/tanglenet/tanglenet/internal/protocol/voting"
)

const (
	// retryInterval is how long a request waits before the next neighbour is asked.
	retryInterval = 500 * time.Millisecond
	// maxWait is how long a block may wait in the buffer. It can be fetched again later.
	maxWait = time.Minute
	// If a block still has missing parents after gapDepth requests in a row, the node
	// catches up in batches. It tries that again after every gapRepeat more requests.
	gapDepth, gapRepeat = 2, 32
)

// await puts a block in the buffer, and asks its sender for what is missing.
func (e *Engine) await(a solidify.Arrival, missing []voting.Missing) {
	needs, evicted := e.buffer.Add(e.now, a, missing)
	if evicted {
		e.counts.DroppedBlocks++
	}
	e.retryDue = min(e.retryDue, e.now.Add(retryInterval))
	if a.Urgent && a.Depth%gapRepeat == gapDepth {
		e.wantSync(a.Peer, 0)
	}
	// If the node is catching up from the sender, a later batch will probably bring what
	// is missing. That does not hold for a block that came in a batch itself.
	if a.NoRelay || e.syncer.peer != a.Peer {
		e.ask(needs)
	}
}

// ask sends requests for the needs that are due. An urgent block that is already in
// the scheduler's queue is taken from there instead.
func (e *Engine) ask(needs []*solidify.Need) {
	requests := make(map[int]*message.Message)
	for _, n := range needs {
		if queued := e.scheduler.Queued(n.ID); queued != nil {
			if e.buffer.Prioritise(queued); queued.Urgent {
				e.buffer.PushReady(e.scheduler.Pull(e.now, queued))
			}
			continue
		}
		if e.recoverShed(n.ID) {
			continue
		}
		if e.now < n.AskAt || e.buffer.Waiting(n.ID) || len(e.peers) == 0 || e.buffer.Ready(n.ID) {
			continue
		}
		i, _ := slices.BinarySearch(e.peers, n.Peer)
		peer := e.peers[i%len(e.peers)]
		m := requests[peer]
		if m == nil {
			m = &message.Message{Kind: message.Request}
			requests[peer] = m
			e.send(peer, m)
		}
		list := &m.BlockIDs
		if n.Transaction {
			list = &m.TransactionIDs
		}
		if len(*list) < message.MaxIDs {
			*list = append(*list, n.ID)
			n.Peer, n.AskAt = peer+1, e.now.Add(retryInterval)
			e.counts.RequestedBlocks++
		}
	}
}

// recoverShed makes a shed block ready if it has become urgent, which saves a request.
func (e *Engine) recoverShed(id digest.ID) bool {
	a := e.scheduler.Shed(id)
	// Another copy may have been accepted since this one was shed.
	if a == nil || e.Has(id) || e.buffer.Ready(id) {
		return false
	}
	if e.buffer.Prioritise(a); a.Urgent {
		e.scheduler.TakeShed(id)
		e.scheduler.Charge(e.now, a.Block.Issuer)
		e.buffer.PushReady(*a)
	}
	return a.Urgent
}

// tickRequests drops the blocks that have waited too long, and asks again for the rest.
func (e *Engine) tickRequests() {
	if e.now < e.retryDue {
		return
	}
	dropped, needs := e.buffer.Expire(e.now.Add(-maxWait))
	e.counts.DroppedBlocks += dropped
	e.retryDue = clock.Never
	if len(needs) > 0 {
		e.retryDue = e.now.Add(retryInterval / 2)
	}
	e.ask(needs)
	e.attachReady()
}

// answer sends the solid blocks that a request names, as many as fit one message.
// The peer asks again for the rest.
func (e *Engine) answer(peer int, m *message.Message) {
	if !e.policy.Answer {
		return
	}
	var reply message.Batch
	for kind, ids := range [2][]digest.ID{m.BlockIDs, m.TransactionIDs} {
		for _, id := range ids {
			if kind == 1 {
				id = e.carrier(id)
			}
			if b := e.solidBlock(id); b != nil && !reply.Add(b) {
				break
			}
		}
	}
	if len(reply.Blocks) > 0 {
		e.send(peer, &message.Message{Kind: message.Gossip, Blocks: reply.Blocks})
	}
}
