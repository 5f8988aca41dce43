// Package solidify holds the blocks that are not solid yet, tracks what they are
// missing, and remembers recent invalid blocks.
package solidify

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/fifo"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/voting"
)

// Limits of the buffer.
const (
	// MinWaiting is the number of places that each issuer has. It also has a share of
	// sharedWaiting by weight, so that no issuer can crowd out another.
	MinWaiting    = 16
	sharedWaiting = 16384
	// maxShared bounds the shared places when the caller asks for more room.
	maxShared = 1 << 17
	// MaxInvalid is how many invalid blocks a node remembers.
	MaxInvalid = 16384
)

// Arrival is a block on its way into the Tangle.
type Arrival struct {
	Block *tangle.Block
	// Peer sent the block.
	Peer int
	// NoRelay says that the block must not be forwarded.
	NoRelay bool
	// FromBatch says that Peer's catch-up has delivered this block, and so will not bring
	// its parents.
	FromBatch bool
	// Urgent says that another issuer's block waits for it, so it may skip the
	// scheduler's queue.
	Urgent bool
	// Depth counts the requests that led from an unrequested block to this one.
	Depth int
}

// Buffer holds the blocks that wait for a parent or an input.
type Buffer struct {
	network *network.Network
	waiting map[digest.ID]*waiter
	// byIssuer holds each issuer's waiters, the oldest first.
	byIssuer map[int][]*waiter
	needs    map[voting.Missing]*Need
	// order holds the needs, oldest first. Met ones stay in it until the next Expire.
	order []*Need
	// ready holds the blocks that are to be booked next.
	ready []Arrival

	rejected
}

type waiter struct {
	Arrival
	expires clock.Time
	needs   []*Need
}

// Need is a block or transaction that waiting blocks are missing.
type Need struct {
	voting.Missing
	// Peer is the neighbour to ask next, no sooner than AskAt.
	Peer  int
	AskAt clock.Time
	// Asked counts the requests so far.
	Asked int

	waiters   []*waiter
	fromBatch bool
}

// FromBatch reports whether a block that has the need came from a catch-up.
func (n *Need) FromBatch() bool { return n.fromBatch }

// NewBuffer returns an empty buffer.
func NewBuffer(net *network.Network) Buffer {
	return Buffer{
		network:  net,
		waiting:  make(map[digest.ID]*waiter),
		byIssuer: make(map[int][]*waiter),
		needs:    make(map[voting.Missing]*Need),
		rejected: rejected{invalid: make(map[digest.ID]error), issuers: make(map[int]bool)},
	}
}

// Len counts the waiting blocks.
func (f *Buffer) Len() int { return len(f.waiting) }

// Waiting reports whether the block waits in the buffer.
func (f *Buffer) Waiting(id digest.ID) bool { return f.waiting[id] != nil }

// Add lets a block wait, and returns its needs. It also returns the issuer's oldest
// block if that was dropped to make room. Room raises the number of shared places.
func (f *Buffer) Add(a Arrival, missing []voting.Missing, expires clock.Time, room int) (needs []*Need, evicted *Arrival) {
	issuer := a.Block.Issuer
	share := float64(f.network.Weights[issuer]) / float64(f.network.TotalWeight)
	if len(f.byIssuer[issuer]) >= MinWaiting+int(share*float64(min(max(room, sharedWaiting), maxShared))) {
		evicted = &f.byIssuer[issuer][0].Arrival
		f.remove(f.byIssuer[issuer][0])
	}
	w := &waiter{Arrival: a, expires: expires}
	f.waiting[a.Block.ID()] = w
	f.byIssuer[issuer] = append(f.byIssuer[issuer], w)
	for _, m := range missing {
		n := f.needs[m]
		if n == nil {
			n = &Need{Missing: m, Peer: a.Peer}
			f.needs[m], f.order = n, append(f.order, n)
		}
		n.fromBatch = n.fromBatch || a.FromBatch
		// A block may have both a block reference and a transaction reference to one parent.
		if !slices.Contains(w.needs, n) {
			n.waiters, w.needs = append(n.waiters, w), append(w.needs, n)
		}
	}
	f.propagateUrgency(w)
	return w.needs, evicted
}

// MarkFromBatch notes that a neighbour's catch-up has delivered a block, and reports
// whether that block is waiting.
func (f *Buffer) MarkFromBatch(id digest.ID, peer int) bool {
	w := f.waiting[id]
	if w == nil {
		return false
	}
	w.FromBatch, w.Peer = true, peer
	for _, n := range w.needs {
		n.fromBatch = true
	}
	return true
}

// propagateUrgency marks the waiting blocks that w needs as urgent, and theirs in turn.
func (f *Buffer) propagateUrgency(w *waiter) {
	for _, n := range w.needs {
		if parent := f.waiting[n.ID]; parent != nil && !parent.Urgent && w.makesUrgent(parent.Block.Issuer) {
			parent.Urgent = true
			f.propagateUrgency(parent)
		}
	}
}

// makesUrgent reports whether a block that w needs from the given issuer may skip
// the queue. One from w's own issuer may not, unless w is urgent itself. Otherwise an
// issuer could exceed its share by sending a chain of blocks, the newest first.
func (w *waiter) makesUrgent(issuer int) bool { return w.Urgent || w.Block.Issuer != issuer }

// Prioritise sets an arrival's Urgent and Depth from the blocks that wait for it.
func (f *Buffer) Prioritise(a *Arrival) {
	if len(f.needs) == 0 {
		return
	}
	needs := [2]*Need{f.needs[voting.Missing{ID: a.Block.ID()}]}
	if tx := a.Block.Transaction; tx != nil {
		needs[1] = f.needs[voting.Missing{ID: tx.ID(), Transaction: true}]
	}
	for _, n := range needs {
		if n != nil {
			a.Depth = n.waiters[0].Depth + 1
			a.Urgent = a.Urgent || slices.ContainsFunc(n.waiters, func(w *waiter) bool { return w.makesUrgent(a.Block.Issuer) })
		}
	}
}

func (f *Buffer) remove(w *waiter) {
	delete(f.waiting, w.Block.ID())
	f.byIssuer[w.Block.Issuer] = fifo.Remove(f.byIssuer[w.Block.Issuer], w)
	for _, n := range w.needs {
		if n.waiters = fifo.Remove(n.waiters, w); len(n.waiters) == 0 {
			delete(f.needs, n.Missing)
		}
	}
}

// take removes a need, and returns the blocks that were waiting for it.
func (f *Buffer) take(m voting.Missing) []*waiter {
	n := f.needs[m]
	if n == nil {
		return nil
	}
	delete(f.needs, m)
	waiters := n.waiters
	n.waiters = nil
	for _, w := range waiters {
		w.needs = fifo.Remove(w.needs, n)
	}
	return waiters
}

// Supply records that a block has become solid. Blocks that waited only for it, or
// for its transaction, become ready.
func (f *Buffer) Supply(b *tangle.Block) {
	if len(f.needs) == 0 {
		return
	}
	f.supply(voting.Missing{ID: b.ID()})
	if b.Transaction != nil {
		f.supply(voting.Missing{ID: b.Transaction.ID(), Transaction: true})
	}
}

func (f *Buffer) supply(m voting.Missing) {
	for _, w := range f.take(m) {
		if len(w.needs) == 0 {
			f.remove(w)
			f.ready = append(f.ready, w.Arrival)
		}
	}
}

// PushReady adds a block to those that are to be booked next.
func (f *Buffer) PushReady(a Arrival) { f.ready = append(f.ready, a) }

// PopReady removes and returns the oldest ready block, if there is one.
func (f *Buffer) PopReady() (a Arrival, ok bool) {
	if len(f.ready) == 0 {
		return a, false
	}
	a, f.ready[0], f.ready = f.ready[0], Arrival{}, f.ready[1:]
	return a, true
}

// Ready reports whether the block is among the ready ones.
func (f *Buffer) Ready(id digest.ID) bool {
	return slices.ContainsFunc(f.ready, func(a Arrival) bool { return a.Block.ID() == id })
}

// Expire drops the blocks whose time is up, and tells dropped of each. It returns the
// needs that remain, oldest first.
func (f *Buffer) Expire(now clock.Time, dropped func(*Arrival)) []*Need {
	for issuer := range f.network.Nodes {
		for len(f.byIssuer[issuer]) > 0 && f.byIssuer[issuer][0].expires < now {
			w := f.byIssuer[issuer][0]
			f.remove(w)
			dropped(&w.Arrival)
		}
	}
	f.order = slices.DeleteFunc(f.order, func(n *Need) bool { return len(n.waiters) == 0 })
	return f.order
}
