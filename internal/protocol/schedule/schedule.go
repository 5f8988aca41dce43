// Package schedule is the paper's write access: it limits the blocks that a node
// accepts from each issuer, and that it issues itself.
package schedule

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/fifo"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/solidify"
)

const (
	// A receiver allows an issuer a larger burst than the issuer allows itself,
	// because blocks bunch up on their way.
	slackTime = time.Second
	minSlack  = 2 * MinBurst
	// An issuer's queue holds queueTime's worth of its share, plus MinQueue blocks.
	queueTime = 2 * time.Second
	// MinQueue leaves room in the queue of even the lightest issuer.
	MinQueue = 32
	// maxDebt bounds an issuer's debt, in queue lengths, so that one burst does not
	// slow it for ever.
	maxDebt = 4
)

// Scheduler keeps the network within its capacity. When that is reached, each issuer
// gets a share by weight. Blocks beyond their issuer's share wait in a queue, and
// deficit round robin divides the unused capacity among the queues.
type Scheduler struct {
	network  *network.Network
	capacity float64
	// all limits the whole network, and own limits this node to its share.
	all, own bucket
	// shares limits the other issuers while the network is at its capacity.
	shares map[int]*bucket
	queues map[int]*queue
	queued map[digest.ID]*solidify.Arrival
	// shed holds the latest blocks that found their queue full, in case another
	// issuer's block comes to need one.
	shed map[digest.ID]*solidify.Arrival
	// round holds the queues. Those before index turn have been served in this round.
	round []*queue
	turn  int
}

type queue struct {
	issuer int
	share  float64
	// blocks wait for their turn. Those in shed did not fit, and get no turn.
	blocks, shed []*solidify.Arrival
	// debt counts blocks that skipped the queue. Each still costs a turn.
	debt    int
	deficit float64
	flow    flow
}

// New returns the scheduler of the node at index self, for a capacity in blocks per second.
func New(net *network.Network, capacity float64, self int) Scheduler {
	s := Scheduler{
		network: net, capacity: capacity, all: newBucket(capacity),
		shares: make(map[int]*bucket), queues: make(map[int]*queue),
		queued: make(map[digest.ID]*solidify.Arrival), shed: make(map[digest.ID]*solidify.Arrival),
	}
	s.own = newBucket(capacity * s.share(self))
	return s
}

// share is an issuer's part of the capacity. Even one without weight gets a little.
func (s *Scheduler) share(issuer int) float64 {
	return max(float64(s.network.Weights[issuer])/float64(s.network.TotalWeight), 0.01/float64(len(s.network.Nodes)))
}

func (s *Scheduler) limit(q *queue) int {
	return MinQueue + int(q.share*s.capacity*queueTime.Seconds())
}

// pass lets a block through at once if the network is below its capacity.
func (s *Scheduler) pass(now clock.Time) bool {
	if len(s.round) > 0 || now < s.all.opens() {
		return false
	}
	s.all.take(now)
	return true
}

// Admit reports whether an issuer's block may pass now, and counts it if so. An
// issuer within its share passes even while others are queued. During a flood the
// queues never empty, so its blocks would otherwise wait at every hop.
func (s *Scheduler) Admit(now clock.Time, issuer int) bool {
	if s.pass(now) {
		return true
	}
	share := s.shares[issuer]
	if share == nil {
		share = new(newBucket(s.capacity * s.share(issuer)))
		s.shares[issuer] = share
	}
	if s.queues[issuer] != nil || now < share.clock.Add(-slackTime-minSlack*share.interval) {
		return false
	}
	share.take(now)
	s.all.take(now)
	return true
}

// Allow reports whether this node may issue a block now, and counts it if so. When
// the network is at its capacity, the node keeps to its share.
func (s *Scheduler) Allow(now clock.Time) bool {
	if s.pass(now) {
		return true
	}
	if now < s.own.opens() {
		return false
	}
	s.own.take(now)
	s.all.take(now)
	return true
}

func (s *Scheduler) queue(issuer int) *queue {
	q := s.queues[issuer]
	if q == nil {
		q = &queue{issuer: issuer, share: s.share(issuer)}
		s.queues[issuer], s.round = q, append(s.round, q)
	}
	return q
}

// Enqueue queues a block that was not admitted. If its issuer's queue is full, the
// block is shed and Enqueue returns false.
func (s *Scheduler) Enqueue(a solidify.Arrival) bool {
	q := s.queue(a.Block.Issuer)
	held, id := new(a), a.Block.ID()
	if again := s.TakeShed(id) != nil; !again && a.Depth == 0 {
		q.flow.arrived++
	}
	q.flow.peer = a.Peer
	if len(q.blocks)+q.debt < s.limit(q) {
		q.blocks, s.queued[id] = append(q.blocks, held), held
		return true
	}
	if len(q.shed) == s.limit(q) {
		s.TakeShed(q.shed[0].Block.ID())
	}
	q.shed, s.shed[id], q.flow.overflowed = append(q.shed, held), held, true
	return false
}

// Len counts the queued blocks.
func (s *Scheduler) Len() int { return len(s.queued) }

// Queued returns a block that waits for its turn, or nil.
func (s *Scheduler) Queued(id digest.ID) *solidify.Arrival { return s.queued[id] }

// Shed returns a block that was shed and is still remembered, or nil.
func (s *Scheduler) Shed(id digest.ID) *solidify.Arrival { return s.shed[id] }

// TakeShed is Shed, but also forgets the block.
func (s *Scheduler) TakeShed(id digest.ID) *solidify.Arrival {
	a := s.shed[id]
	if a != nil {
		q := s.queues[a.Block.Issuer]
		q.shed = fifo.Remove(q.shed, a)
		delete(s.shed, id)
	}
	return a
}

// Charge counts a block that skips the queue against its issuer's share.
func (s *Scheduler) Charge(now clock.Time, issuer int) {
	if !s.Admit(now, issuer) {
		q := s.queue(issuer)
		q.debt = min(q.debt+1, maxDebt*s.limit(q))
	}
}

// Pull takes a queued block before its turn, and charges its issuer for it.
func (s *Scheduler) Pull(now clock.Time, a *solidify.Arrival) solidify.Arrival {
	q := s.queues[a.Block.Issuer]
	q.blocks = fifo.Remove(q.blocks, a)
	delete(s.queued, a.Block.ID())
	s.Charge(now, q.issuer)
	return *a
}

// Due is the time of the next turn, or clock.Never if nothing is queued.
func (s *Scheduler) Due() clock.Time {
	if len(s.round) == 0 {
		return clock.Never
	}
	return s.all.opens()
}

// Turn is the outcome of serving a queue once.
type Turn struct {
	// Next is the block to book. It is nil if the turn paid off a debt.
	Next *solidify.Arrival
	// Released says that the queue held a backlog and not a flood, and was closed. The
	// caller should book Backlog at once, and catch up from Peer on what was shed.
	Released bool
	Backlog  []*solidify.Arrival
	Peer     int
}

// Serve spends one block's worth of capacity on the queue whose turn it is. Call it
// only when a turn is Due.
func (s *Scheduler) Serve(now clock.Time) Turn {
	q, a := s.dequeue(now)
	if !s.isBacklog(q) {
		return Turn{Next: a}
	}
	s.close(q)
	return Turn{Next: a, Released: true, Backlog: q.blocks, Peer: q.flow.peer}
}

func (s *Scheduler) dequeue(now clock.Time) (q *queue, a *solidify.Arrival) {
	for s.turn == len(s.round) || s.round[s.turn].deficit < 1 {
		if s.turn++; s.turn >= len(s.round) {
			s.newRound()
		}
	}
	q = s.round[s.turn]
	q.deficit--
	s.all.take(now)
	if q.debt > 0 {
		q.debt--
	} else {
		a, q.blocks[0], q.blocks = q.blocks[0], nil, q.blocks[1:]
		delete(s.queued, a.Block.ID())
	}
	if q.debt+len(q.blocks) == 0 {
		s.close(q)
	}
	return q, a
}

// close forgets the queue whose turn it is, with all that it holds.
func (s *Scheduler) close(q *queue) {
	for _, a := range slices.Concat(q.blocks, q.shed) {
		delete(s.queued, a.Block.ID())
		delete(s.shed, a.Block.ID())
	}
	delete(s.queues, q.issuer)
	s.round = slices.Delete(s.round, s.turn, s.turn+1)
}

// newRound adds a quantum to each deficit. The quanta are scaled so that the heaviest
// queued issuer gets one block, which means that no round is empty.
func (s *Scheduler) newRound() {
	var heaviest float64
	for _, q := range s.round {
		heaviest = max(heaviest, q.share)
	}
	for _, q := range s.round {
		q.deficit += q.share / heaviest
	}
	s.turn = 0
}
