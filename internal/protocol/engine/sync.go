package engine

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
)

const (
	// syncTimeout is how long one neighbour keeps the others waiting. Its late
	// reply still counts.
	syncTimeout = time.Second
	// syncPatience is how long a node that has just started holds back its votes
	// while it learns nothing.
	syncPatience = 3 * time.Second
	// maxScan bounds the journal entries that one request makes a node read.
	maxScan = 8 * message.MaxBlocks
)

// syncer catches up in batches, from one neighbour at a time so that no block
// comes twice.
type syncer struct {
	// peer is being asked, and is passed over at due.
	peer  int
	due   clock.Time
	queue []syncJob
	// asked holds the neighbours that owe a reply.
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
			e.send(job.peer, &message.Message{Kind: message.SyncRequest, Have: e.inventory.spans(), Position: job.position})
			return
		}
	}
}

// endWait reports whether the neighbour owed a reply.
func (s *syncer) endWait(peer int) bool {
	if s.peer == peer {
		s.peer = NoPeer
	}
	owed := slices.Contains(s.asked, peer)
	if owed {
		s.asked = without(s.asked, peer)
	}
	return owed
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

// receiveSync books a batch. It is not held to the cap, so it must have been asked for.
func (e *Engine) receiveSync(peer int, m *message.Message) {
	s := &e.syncer
	if !slices.Contains(s.asked, peer) {
		return
	}
	var learnt uint64
	for _, b := range m.Blocks {
		if queued := e.scheduler.queued[b.ID()]; queued != nil {
			e.solidify(e.scheduler.pull(e.now, queued))
		} else if e.fresh(b) {
			learnt++
			e.solidify(arrival{block: b, peer: peer, quiet: true, urgent: true})
		}
	}
	s.endWait(peer)
	if learnt > 0 {
		e.counts.SyncedBlocks += learnt
		e.offerSync(peer)
		if !s.synced {
			s.giveUp = e.now.Add(syncPatience)
		}
	}
	if m.More {
		e.wantSync(peer, m.Position)
		return
	}
	// Blocks that still wait show that this neighbour is behind too, and the next
	// may not be.
	if len(e.buffer.waiting) == 0 || len(s.queue)+len(s.asked) == 0 {
		e.becomeSynced()
	}
	e.nextSync()
	// What still waits was not in the batches.
	e.buffer.due = min(e.buffer.due, e.now)
}

// offerSync stands in for forwarding a batch, which most neighbours do not need.
func (e *Engine) offerSync(source int) {
	for _, peer := range e.peers {
		if peer != source && e.policy.Relay {
			e.send(peer, &message.Message{Kind: message.SyncOffer})
		}
	}
}

func (e *Engine) serveSync(peer int, m *message.Message) {
	reply := &message.Message{Kind: message.SyncReply}
	theirs := inventoryOf(len(e.network.Nodes), m.Have)
	if start, lacks := e.inventory.firstLacking(&theirs); lacks && e.policy.Answer {
		end := e.state.Tangle.Next()
		position := max(start, int(min(m.Position, uint64(end))))
		var blocks message.Batch
		for last := min(end, position+maxScan); position < last; position++ {
			b := e.blockAt(position)
			if b != nil && (!theirs.holds(b) || e.inventory.equivocated[b.Issuer]) && !blocks.Add(b) {
				break
			}
		}
		reply.Blocks, reply.Position, reply.More = blocks.Blocks, uint64(position), position < end
	}
	e.send(peer, reply)
}
