package engine

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

const (
	// A bucket lets burstTime's worth of blocks through at once, and minBurst more.
	burstTime = 200 * time.Millisecond
	minBurst  = 4
	// A receiver allows an issuer's share more slack than the issuer takes, since
	// links bunch blocks up.
	slackTime = time.Second
	minSlack  = 2 * minBurst
	// An issuer's queue holds queueTime's worth of its share, and minQueue more.
	queueTime = 2 * time.Second
	minQueue  = 32
	// maxDebt, in queue lengths, bounds how long a burst is held against an issuer.
	maxDebt = 4
)

// bucket paces blocks. Its clock runs ahead by one interval for each.
type bucket struct {
	interval time.Duration
	clock    clock.Time
}

func newBucket(rate float64) bucket {
	return bucket{interval: time.Duration(min(float64(time.Second)/rate, float64(24*time.Hour)))}
}

// opens is the time from which a block may pass.
func (b *bucket) opens() clock.Time { return b.clock.Add(-burstTime - minBurst*b.interval) }

func (b *bucket) take(now clock.Time) { b.clock = max(b.clock, now).Add(b.interval) }

// scheduler is the paper's writing access. Under the network's cap each issuer has
// a share by weight, and deficit round robin deals out what is left of it.
type scheduler struct {
	network  *network.Network
	capacity float64
	// all is the cap, and own this node's share of it.
	all, own bucket
	// shares paces the other issuers, while the network is at its cap.
	shares map[int]*bucket
	queues map[int]*queue
	queued map[digest.ID]*arrival
	// shed holds the latest blocks that found their queue full, in case another
	// issuer's block comes to need one.
	shed map[digest.ID]*arrival
	// round holds the issuers with a backlog. Those before turn have had theirs.
	round []*queue
	turn  int
}

type queue struct {
	issuer int
	share  float64
	// blocks wait for a turn, and shed ones get none.
	blocks, shed []*arrival
	// debt counts blocks that skipped the queue. Each still costs a turn.
	debt    int
	deficit float64
	flow    flow
}

func newScheduler(net *network.Network, capacity float64, self int) scheduler {
	s := scheduler{
		network: net, capacity: capacity, all: newBucket(capacity),
		shares: make(map[int]*bucket), queues: make(map[int]*queue),
		queued: make(map[digest.ID]*arrival), shed: make(map[digest.ID]*arrival),
	}
	s.own = newBucket(capacity * s.share(self))
	return s
}

// share gives even a node without weight a trickle.
func (s *scheduler) share(issuer int) float64 {
	return max(float64(s.network.Weights[issuer])/float64(s.network.TotalWeight), 0.01/float64(len(s.network.Nodes)))
}

func (s *scheduler) limit(q *queue) int {
	return minQueue + int(q.share*s.capacity*queueTime.Seconds())
}

// pass lets a block through at once, if the network is below its cap.
func (s *scheduler) pass(now clock.Time) bool {
	if len(s.round) > 0 || now < s.all.opens() {
		return false
	}
	s.all.take(now)
	return true
}

// admit also lets through an issuer that keeps to its share. Behind a flood the
// queues never empty, so a block that joined them would wait again at every hop.
func (s *scheduler) admit(now clock.Time, issuer int) bool {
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

// allow is how an honest issuer backs off: at the cap, it keeps to its share.
func (s *scheduler) allow(now clock.Time) bool {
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

func (s *scheduler) queue(issuer int) *queue {
	q := s.queues[issuer]
	if q == nil {
		q = &queue{issuer: issuer, share: s.share(issuer)}
		s.queues[issuer], s.round = q, append(s.round, q)
	}
	return q
}

// enqueue reports whether the issuer's queue had room.
func (s *scheduler) enqueue(a arrival) bool {
	q := s.queue(a.block.Issuer)
	held, id := new(a), a.block.ID()
	if again := s.unshed(id) != nil; !again && a.depth == 0 {
		q.flow.arrived++
	}
	q.flow.peer = a.peer
	if len(q.blocks)+q.debt < s.limit(q) {
		q.blocks, s.queued[id] = append(q.blocks, held), held
		return true
	}
	if len(q.shed) == s.limit(q) {
		s.unshed(q.shed[0].block.ID())
	}
	q.shed, s.shed[id], q.flow.overflowed = append(q.shed, held), held, true
	return false
}

// unshed takes a block from among the shed ones, or returns nil.
func (s *scheduler) unshed(id digest.ID) *arrival {
	a := s.shed[id]
	if a != nil {
		q := s.queues[a.block.Issuer]
		q.shed = without(q.shed, a)
		delete(s.shed, id)
	}
	return a
}

// charge accounts for a block that skips the queue.
func (s *scheduler) charge(now clock.Time, issuer int) {
	if !s.admit(now, issuer) {
		q := s.queue(issuer)
		q.debt = min(q.debt+1, maxDebt*s.limit(q))
	}
}

// pull takes a block out of turn.
func (s *scheduler) pull(now clock.Time, a *arrival) arrival {
	q := s.queues[a.block.Issuer]
	q.blocks = without(q.blocks, a)
	delete(s.queued, a.block.ID())
	s.charge(now, q.issuer)
	return *a
}

func (s *scheduler) due() clock.Time {
	if len(s.round) == 0 {
		return clock.Never
	}
	return s.all.opens()
}

// serve spends one block's worth of the cap on a queue. The block is nil if that paid a debt.
func (s *scheduler) serve(now clock.Time) (q *queue, a *arrival) {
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
		delete(s.queued, a.block.ID())
	}
	if q.debt+len(q.blocks) == 0 {
		s.close(q)
	}
	return q, a
}

// close forgets the queue whose turn it is, with all that it holds.
func (s *scheduler) close(q *queue) {
	for _, a := range slices.Concat(q.blocks, q.shed) {
		delete(s.queued, a.block.ID())
		delete(s.shed, a.block.ID())
	}
	delete(s.queues, q.issuer)
	s.round = slices.Delete(s.round, s.turn, s.turn+1)
}

// newRound scales the quanta so that the heaviest issuer with a backlog gets one
// block, and no round is empty.
func (s *scheduler) newRound() {
	var heaviest float64
	for _, q := range s.round {
		heaviest = max(heaviest, q.share)
	}
	for _, q := range s.round {
		q.deficit += q.share / heaviest
	}
	s.turn = 0
}

func (e *Engine) tickScheduler() {
	for e.now >= e.scheduler.due() {
		q, a := e.scheduler.serve(e.now)
		stands := e.scheduler.stands(q)
		if stands {
			e.scheduler.close(q)
		}
		if a != nil {
			e.buffer.describe(a)
			e.solidify(*a)
		}
		if stands {
			e.forgive(q)
		}
	}
}
