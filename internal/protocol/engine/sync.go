package engine

import (
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/catchup"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/inventory"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/solidify"
)

const (
	// A node that has just started holds back its votes while it catches up. It begins to
	// vote anyway after syncIdleTimeout, or three round trips, without a new block.
	syncIdleTimeout = 3 * time.Second
	// maxScan bounds the journal entries that one request makes a node read.
	maxScan = 8 * message.MaxBlocks
)

// syncer is the engine's part in catching up, on both sides.
type syncer struct {
	catchup.Client
	// cursors holds where the last batch for each neighbour ended.
	cursors map[int]catchup.Cursor
	// synced turns true after the first catch-up, or at giveUp.
	synced bool
	giveUp clock.Time
	// answered says that some pass has ended.
	answered bool
	seeker   seeker
}

// askForBatches sends the catch-up requests that are due.
func (e *Engine) askForBatches() {
	var have []message.Span
	for r, ok := e.syncer.Next(e.now); ok; r, ok = e.syncer.Next(e.now) {
		if have == nil {
			have = e.inventory.SpansExcept(e.syncer.seeker.doubted)
		}
		e.counts.RequestedBatches++
		e.send(r.Peer, &message.Message{Kind: message.SyncRequest, Have: have, Position: r.Position})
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
	if !s.Awaits(peer) {
		return
	}
	var received uint64
	for _, b := range m.Blocks {
		if queued := e.scheduler.Queued(b.ID()); queued != nil {
			e.solidify(e.scheduler.Pull(e.now, queued))
		} else if e.fresh(b) {
			received++
			e.solidify(solidify.Arrival{Block: b, Peer: peer, NoRelay: true, Urgent: true, FromBatch: true})
		}
	}
	reply := catchup.Reply{Position: m.Position, More: m.More, Blocks: len(m.Blocks), New: int(received)}
	for _, b := range m.Blocks {
		if e.buffer.MarkFromBatch(b.ID(), peer) {
			reply.Waiting = true
		}
		reply.Rejected = reply.Rejected || e.buffer.Invalid(b.ID()) != nil
	}
	ended := s.Replied(e.now, peer, reply)
	if s.answered = s.answered || ended; ended {
		s.seeker.doubted = nil
	}
	if received > 0 {
		e.counts.SyncedBlocks += received
		e.offerSync(peer)
		if !s.synced {
			s.giveUp = e.now.Add(max(syncIdleTimeout, 3*s.RoundTrip(peer)))
		}
	}
	// If blocks are still waiting, this neighbour is behind too. The node then asks the
	// remaining neighbours before it counts as synced.
	if ended && (e.buffer.Len() == 0 || s.Idle()) {
		e.becomeSynced()
	}
	if ended || reply.Waiting {
		// The batches will not bring what the buffer still needs, so request it now.
		e.retryDue = min(e.retryDue, e.now)
	}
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

// serveSync answers with the next blocks of the journal that the neighbour lacks.
func (e *Engine) serveSync(peer int, m *message.Message) {
	reply := &message.Message{Kind: message.SyncReply}
	cursor := e.syncer.cursors[peer]
	from := cursor.From(m.Position)
	theirs := inventory.FromSpans(len(e.network.Nodes), m.Have)
	if start, missing := e.inventory.FirstMissing(&theirs); missing && e.policy.Answer {
		end := e.state.Tangle.Next()
		position := max(start, int(min(from, uint64(end))))
		var blocks message.Batch
		for last := min(end, position+maxScan); position < last; position++ {
			b := e.blockAt(position)
			if b != nil && (!theirs.Holds(b) || e.inventory.Equivocated(b.Issuer)) && !blocks.Add(b) {
				break
			}
		}
		reply.Blocks, reply.Position, reply.More = blocks.Blocks, uint64(position), position < end
		cursor = catchup.Cursor(position)
	}
	e.syncer.cursors[peer] = cursor
	e.send(peer, reply)
}
