package engine

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/fifo"
	"github.com/tanglenet/tanglenet/internal/protocol/inventory"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/solidify"
)

const (
	// syncTimeout is how long a node waits for one neighbour before it asks the next.
	// A reply that comes later is still used.
	syncTimeout = time.Second
	// syncIdleTimeout is how long a node that has just started waits without receiving a
	// new batch before it gives up catching up and begins to vote.
	syncIdleTimeout = 3 * time.Second
	// maxScan bounds the journal entries that one request makes a node read.
	maxScan = 8 * message.MaxBlocks
)

// syncer catches up in batches, from one neighbour at a time so that no block
// comes twice.
type syncer struct {
	// peer is being asked. If it has not replied by due, the next in the queue is asked.
	peer  int
	due   clock.Time
	queue []syncJob
	// asked holds the neighbours whose reply is outstanding.
	asked []int
	// synced turns true after the first catch-up, or at giveUp.
	synced bool
	giveUp clock.Time
}

type syncJob struct {
	peer     int
	position uint64
}

// wantSync plans to catch up from a neighbour's journal, from a position on.
func (e *Engine) wantSync(peer int, position uint64) {
	s := &e.syncer
	if i := slices.IndexFunc(s.queue, func(job syncJob) bool { return job.peer == peer }); i >= 0 {
		s.queue[i].position = min(s.queue[i].position, position)
	} else if e.connected(peer) {
		s.queue = append(s.queue, syncJob{peer, position})
	}
	e.nextSync()
}

func (e *Engine) nextSync() {
	s := &e.syncer
	if s.peer != NoPeer {
		return
	}
	s.due = clock.Never
	for i, job := range s.queue {
		// A slow neighbour is not asked again before it has replied.
		if !slices.Contains(s.asked, job.peer) {
			s.queue = slices.Delete(s.queue, i, i+1)
			s.peer, s.due, s.asked = job.peer, e.now.Add(syncTimeout), append(s.asked, job.peer)
			e.send(job.peer, &message.Message{Kind: message.SyncRequest, Have: e.inventory.Spans(), Position: job.position})
			return
		}
	}
}

// endWait stops waiting for a neighbour's reply.
func (s *syncer) endWait(peer int) {
	if s.peer == peer {
		s.peer = NoPeer
	}
	if slices.Contains(s.asked, peer) {
		s.asked = fifo.Remove(s.asked, peer)
	}
}

func (e *Engine) abandonSync(peer int) {
	e.syncer.endWait(peer)
	e.syncer.queue = slices.DeleteFunc(e.syncer.queue, func(job syncJob) bool { return job.peer == peer })
	e.nextSync()
}

func (e *Engine) tickSync() {
	if e.now >= e.syncer.due {
		e.syncer.peer = NoPeer
		e.nextSync()
	}
	if e.now >= e.syncer.giveUp {
		e.becomeSynced()
	}
}

func (e *Engine) becomeSynced() {
	if !e.syncer.synced {
		e.syncer.synced, e.syncer.giveUp = true, clock.Never
		e.startIssuer()
	}
}

// receiveSync books a batch. Batches bypass the scheduler, so one that the node did
// not ask for is ignored.
func (e *Engine) receiveSync(peer int, m *message.Message) {
	s := &e.syncer
	if !slices.Contains(s.asked, peer) {
		return
	}
	var received uint64
	for _, b := range m.Blocks {
		if queued := e.scheduler.Queued(b.ID()); queued != nil {
			e.solidify(e.scheduler.Pull(e.now, queued))
		} else if e.fresh(b) {
			received++
			e.solidify(solidify.Arrival{Block: b, Peer: peer, NoRelay: true, Urgent: true})
		}
	}
	s.endWait(peer)
	if received > 0 {
		e.counts.SyncedBlocks += received
		e.offerSync(peer)
		if !s.synced {
			s.giveUp = e.now.Add(syncIdleTimeout)
		}
	}
	if m.More {
		e.wantSync(peer, m.Position)
		return
	}
	// If blocks are still waiting, this neighbour is behind too. The node then asks the
	// remaining neighbours before it counts as synced.
	if e.buffer.Len() == 0 || len(s.queue)+len(s.asked) == 0 {
		e.becomeSynced()
	}
	e.nextSync()
	// The batches did not bring what the buffer still needs, so request it now.
	e.retryDue = min(e.retryDue, e.now)
}

// offerSync tells the other neighbours that the node has caught up on new blocks. It
// does not forward the blocks, because most neighbours have them already.
func (e *Engine) offerSync(source int) {
	for _, peer := range e.peers {
		if peer != source && e.policy.Relay {
			e.send(peer, &message.Message{Kind: message.SyncOffer})
		}
	}
}

func (e *Engine) serveSync(peer int, m *message.Message) {
	reply := &message.Message{Kind: message.SyncReply}
	theirs := inventory.FromSpans(len(e.network.Nodes), m.Have)
	if start, missing := e.inventory.FirstMissing(&theirs); missing && e.policy.Answer {
		end := e.state.Tangle.Next()
		position := max(start, int(min(m.Position, uint64(end))))
		var blocks message.Batch
		for last := min(end, position+maxScan); position < last; position++ {
			b := e.blockAt(position)
			if b != nil && (!theirs.Holds(b) || e.inventory.Equivocated(b.Issuer)) && !blocks.Add(b) {
				break
			}
		}
		reply.Blocks, reply.Position, reply.More = blocks.Blocks, uint64(position), position < end
	}
	e.send(peer, reply)
}
