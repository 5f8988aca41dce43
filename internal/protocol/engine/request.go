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
	// A request waits two round trips, and at least minRetry, before the next neighbour
	// is asked. From the third request on the wait doubles, up to maxBackoff times.
	minRetry   = 500 * time.Millisecond
	maxBackoff = 5
	// A block may wait in the buffer for waitTrips round trips, and at least minWait.
	minWait   = time.Minute
	waitTrips = 16
	// If a block still has missing parents after gapDepth requests in a row, the node
	// catches up in batches. It tries that again after every gapRepeat more requests.
	gapDepth, gapRepeat = 2, 32
)

// await puts a block in the buffer, and asks its sender for what is missing.
func (e *Engine) await(a solidify.Arrival, missing []voting.Missing) {
	roundTrip := e.syncer.RoundTrip(a.Peer)
	// The buffer holds what the network can issue while a gap is being closed by
	// requests. A node that is far behind needs no such room: batches bring every block.
	var room int
	if !e.syncer.Behind(e.now) {
		room = int(e.config.Protocol.Capacity * gapDepth * roundTrip.Seconds())
	}
	needs, evicted := e.buffer.Add(a, missing, e.now.Add(max(minWait, waitTrips*roundTrip)), room)
	if evicted != nil {
		e.dropped(evicted)
	}
	e.retryDue = min(e.retryDue, e.now.Add(minRetry))
	if a.Urgent && a.Depth%gapRepeat == gapDepth {
		e.syncer.Want(a.Peer)
	}
	e.ask(needs)
}

// dropped sees to it that a block which left the buffer unbooked comes again in a
// batch. One that only its own issuer needs does not, since batches bypass the scheduler.
func (e *Engine) dropped(a *solidify.Arrival) {
	e.counts.DroppedBlocks++
	if a.FromBatch {
		e.syncer.Rewind(a.Peer)
	} else if a.Urgent {
		e.syncer.Want(a.Peer)
	}
}

// ask sends requests for the needs that are due. An urgent block that is already in
// the scheduler's queue is taken from there instead.
func (e *Engine) ask(needs []*solidify.Need) {
	var requests map[int]*message.Message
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
		// A pass over a neighbour's journal brings all that the neighbour has, except what
		// the pass itself has skipped.
		if e.syncer.Behind(e.now) && !n.FromBatch() {
			e.syncer.Want(e.peerFrom(n.Peer))
			continue
		}
		peer := e.peerFrom(n.Peer)
		if e.syncer.Brings(peer) && !n.FromBatch() {
			n.Peer, n.AskAt = peer+1, e.now.Add(e.retryAfter(peer, 0))
			continue
		}
		m := requests[peer]
		if m == nil {
			m = &message.Message{Kind: message.Request}
			if requests == nil {
				requests = map[int]*message.Message{}
			}
			requests[peer] = m
			e.send(peer, m)
		}
		list := &m.BlockIDs
		if n.Transaction {
			list = &m.TransactionIDs
		}
		if len(*list) < message.MaxIDs {
			*list = append(*list, n.ID)
			n.Peer, n.AskAt, n.Asked = peer+1, e.now.Add(e.retryAfter(peer, n.Asked)), n.Asked+1
			e.counts.RequestedBlocks++
		}
	}
}

// peerFrom returns the first connected neighbour from the given one on, going round.
func (e *Engine) peerFrom(peer int) int {
	i, _ := slices.BinarySearch(e.peers, peer)
	return e.peers[i%len(e.peers)]
}

// retryAfter is the time between asking a neighbour and asking the next. It goes by the
// next one's round trip, so that a slow or hostile neighbour cannot hold up a fast one.
func (e *Engine) retryAfter(peer, earlier int) time.Duration {
	return max(minRetry<<min(max(earlier-1, 0), maxBackoff), 2*e.syncer.RoundTrip(e.peerFrom(peer+1)))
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
	needs := e.buffer.Expire(e.now, e.dropped)
	e.retryDue = clock.Never
	if len(needs) > 0 {
		e.retryDue = e.now.Add(minRetry / 2)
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
