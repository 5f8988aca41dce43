// Package solidify holds the blocks that are not solid yet, tracks what they are
// missing, and remembers recent invalid blocks.
package solidify

import (
	"errors"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/fifo"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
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
	// MaxInvalid is how many invalid blocks a node remembers.
	MaxInvalid = 16384
)

// ErrInvalidParent is why a block that references an invalid block is invalid too.
var ErrInvalidParent = errors.New("it references an invalid block")

// Arrival is a block on its way into the Tangle.
type Arrival struct {
	Block *tangle.Block
	// Peer sent the block.
	Peer int
	// NoRelay says that the block must not be forwarded.
	NoRelay bool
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

	invalid      map[digest.ID]error
	invalidOrder []digest.ID
	// conflicting says that some block is invalid because its past cone holds both
	// sides of a conflict.
	conflicting bool
}

type waiter struct {
	Arrival
	since clock.Time
	needs []*Need
}

// Need is a block or transaction that waiting blocks are missing.
type Need struct {
	voting.Missing
	// Peer is the neighbour to ask next, no sooner than AskAt.
	Peer  int
	AskAt clock.Time

	waiters []*waiter
}

// NewBuffer returns an empty buffer.
func NewBuffer(net *network.Network) Buffer {
	return Buffer{
		network:  net,
		waiting:  make(map[digest.ID]*waiter),
		byIssuer: make(map[int][]*waiter),
		needs:    make(map[voting.Missing]*Need),
		invalid:  make(map[digest.ID]error),
	}
}

// Len counts the waiting blocks.
func (f *Buffer) Len() int { return len(f.waiting) }

// Waiting reports whether the block waits in the buffer.
func (f *Buffer) Waiting(id digest.ID) bool { return f.waiting[id] != nil }

// Invalid says why a recent block was rejected, or returns nil.
func (f *Buffer) Invalid(id digest.ID) error { return f.invalid[id] }

// Add lets a block wait, and returns its needs. It also reports whether the issuer's
// oldest block was dropped to make room.
func (f *Buffer) Add(now clock.Time, a Arrival, missing []voting.Missing) (needs []*Need, evicted bool) {
	issuer := a.Block.Issuer
	share := float64(f.network.Weights[issuer]) / float64(f.network.TotalWeight)
	if evicted = len(f.byIssuer[issuer]) >= MinWaiting+int(share*sharedWaiting); evicted {
		f.remove(f.byIssuer[issuer][0])
	}
	w := &waiter{Arrival: a, since: now}
	f.waiting[a.Block.ID()] = w
	f.byIssuer[issuer] = append(f.byIssuer[issuer], w)
	for _, m := range missing {
		n := f.needs[m]
		if n == nil {
			n = &Need{Missing: m, Peer: a.Peer}
			f.needs[m], f.order = n, append(f.order, n)
		}
		// A block may have both a block reference and a transaction reference to one parent.
		if !slices.Contains(w.needs, n) {
			n.waiters, w.needs = append(n.waiters, w), append(w.needs, n)
		}
	}
	f.propagateUrgency(w)
	return w.needs, evicted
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

// Expire drops the blocks that began to wait before the given time. It returns their
// number, and the needs that remain, oldest first.
func (f *Buffer) Expire(before clock.Time) (dropped uint64, needs []*Need) {
	for issuer := range f.network.Nodes {
		for len(f.byIssuer[issuer]) > 0 && f.byIssuer[issuer][0].since < before {
			f.remove(f.byIssuer[issuer][0])
			dropped++
		}
	}
	f.order = slices.DeleteFunc(f.order, func(n *Need) bool { return len(n.waiters) == 0 })
	return dropped, f.order
}

// Reject marks a block as invalid, along with all that wait for it, and returns how
// many blocks that was.
func (f *Buffer) Reject(id digest.ID, err error) (rejected uint64) {
	for ids := []digest.ID{id}; len(ids) > 0; ids, err = ids[1:], ErrInvalidParent {
		rejected++
		ids = append(ids, f.markInvalid(ids[0], err)...)
	}
	return rejected
}

// markInvalid remembers an invalid block, and drops and returns those that reference it.
func (f *Buffer) markInvalid(id digest.ID, err error) (children []digest.ID) {
	if len(f.invalidOrder) == MaxInvalid {
		delete(f.invalid, f.invalidOrder[0])
		f.invalidOrder = f.invalidOrder[1:]
	}
	f.invalid[id], f.invalidOrder = err, append(f.invalidOrder, id)
	f.conflicting = f.conflicting || errors.Is(err, ledger.ErrNotConflictFree)
	for _, w := range f.take(voting.Missing{ID: id}) {
		f.remove(w)
		children = append(children, w.Block.ID())
	}
	return children
}

// ForgetInvalid clears the list of invalid blocks if a conflict put any on it. Call it
// after settling: once a conflict is final, a block that votes for both its sides is
// no longer invalid, and only counts as lost.
func (f *Buffer) ForgetInvalid() {
	if f.conflicting {
		clear(f.invalid)
		f.invalidOrder, f.conflicting = nil, false
	}
}
