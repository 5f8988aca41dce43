package engine

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/voting"
)

const (
	// retryInterval is how long a request waits before the next neighbour is asked.
	retryInterval = 500 * time.Millisecond
	// maxWait is how long a block may wait. It can be fetched again afterwards.
	maxWait = time.Minute
	// A gap that is still open after gapDepth requests is closed by catching up,
	// which is tried again after each further gapRepeat.
	gapDepth, gapRepeat = 2, 32
)

// await lets a block wait, and asks its sender for what it lacks.
func (e *Engine) await(a arrival, missing []voting.Missing) {
	w, evicted := e.buffer.add(e.now, a, missing)
	if evicted {
		e.counts.DroppedBlocks++
	}
	e.buffer.due = min(e.buffer.due, e.now.Add(retryInterval))
	if a.urgent && a.depth%gapRepeat == gapDepth {
		e.wantSync(a.peer, 0)
	}
	// While batches come in from the sender, they will most likely bring it.
	if a.quiet || e.syncer.peer != a.peer {
		e.ask(w.needs)
	}
}

// ask requests those needs that are due, and readies the urgent ones that are queued.
func (e *Engine) ask(needs []*need) {
	requests := make(map[int]*message.Message)
	for _, n := range needs {
		if queued := e.scheduler.queued[n.ID]; queued != nil {
			if e.buffer.describe(queued); queued.urgent {
				e.buffer.ready = append(e.buffer.ready, e.scheduler.pull(e.now, queued))
			}
			continue
		}
		if e.recall(n.ID) {
			continue
		}
		if e.now < n.askAt || e.buffer.waiting[n.ID] != nil || len(e.peers) == 0 || e.isReady(n.ID) {
			continue
		}
		i, _ := slices.BinarySearch(e.peers, n.peer)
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
			n.peer, n.askAt = peer+1, e.now.Add(retryInterval)
			e.counts.RequestedBlocks++
		}
	}
}

// recall readies a shed block that is urgent now, which spares a request's round trip.
func (e *Engine) recall(id digest.ID) bool {
	a := e.scheduler.shed[id]
	// Another copy may have got in since.
	if a == nil || e.Has(id) || e.isReady(id) {
		return false
	}
	if e.buffer.describe(a); a.urgent {
		e.scheduler.unshed(id)
		e.scheduler.charge(e.now, a.block.Issuer)
		e.buffer.ready = append(e.buffer.ready, *a)
	}
	return a.urgent
}

func (e *Engine) isReady(id digest.ID) bool {
	return slices.ContainsFunc(e.buffer.ready, func(a arrival) bool { return a.block.ID() == id })
}

func (e *Engine) tickBuffer() {
	f := &e.buffer
	if e.now < f.due {
		return
	}
	for issuer := range e.network.Nodes {
		for len(f.byIssuer[issuer]) > 0 && e.now.Sub(f.byIssuer[issuer][0].since) > maxWait {
			f.remove(f.byIssuer[issuer][0])
			e.counts.DroppedBlocks++
		}
	}
	f.order = slices.DeleteFunc(f.order, func(n *need) bool { return len(n.waiters) == 0 })
	f.due = clock.Never
	if len(f.order) > 0 {
		f.due = e.now.Add(retryInterval / 2)
	}
	e.ask(f.order)
	e.attachReady()
}

// answer sends the solid blocks that a request names, as many as fit one message.
// The asker repeats the rest.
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
