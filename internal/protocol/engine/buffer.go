package engine

import (
	"errors"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/voting"
)

// Limits of the buffer. Each issuer gets minWaiting places, and a share of
// sharedWaiting by its weight, so that none can crowd out another.
const (
	minWaiting    = 16
	sharedWaiting = 16384
	// MaxInvalid is how many invalid blocks a node remembers.
	MaxInvalid = 16384
)

// buffer holds the blocks that are not solid yet, and what they need.
type buffer struct {
	network *network.Network
	waiting map[digest.ID]*waiter
	// byIssuer holds each issuer's waiters, the oldest first.
	byIssuer map[int][]*waiter
	needs    map[voting.Missing]*need
	// order holds the needs as they arose, and some that have been met.
	order []*need
	// ready holds the blocks that have stopped waiting.
	ready []arrival
	// due is when to ask again.
	due clock.Time

	invalid      map[digest.ID]error
	invalidOrder []digest.ID
	// doubtful says that a block is invalid for a conflict in its cone.
	doubtful bool
}

type waiter struct {
	arrival
	since clock.Time
	needs []*need
}

type need struct {
	voting.Missing
	waiters []*waiter
	// peer is the neighbour to ask next, no sooner than askAt.
	peer  int
	askAt clock.Time
}

func newBuffer(net *network.Network) buffer {
	return buffer{
		network:  net,
		waiting:  make(map[digest.ID]*waiter),
		byIssuer: make(map[int][]*waiter),
		needs:    make(map[voting.Missing]*need),
		invalid:  make(map[digest.ID]error),
		due:      clock.Never,
	}
}

// add lets a block wait, and reports whether its issuer's oldest had to make room.
func (f *buffer) add(now clock.Time, a arrival, missing []voting.Missing) (w *waiter, evicted bool) {
	issuer := a.block.Issuer
	share := float64(f.network.Weights[issuer]) / float64(f.network.TotalWeight)
	if evicted = len(f.byIssuer[issuer]) >= minWaiting+int(share*sharedWaiting); evicted {
		f.remove(f.byIssuer[issuer][0])
	}
	w = &waiter{arrival: a, since: now}
	f.waiting[a.block.ID()] = w
	f.byIssuer[issuer] = append(f.byIssuer[issuer], w)
	for _, m := range missing {
		n := f.needs[m]
		if n == nil {
			n = &need{Missing: m, peer: a.peer}
			f.needs[m], f.order = n, append(f.order, n)
		}
		// A block may name one parent in both ways.
		if !slices.Contains(w.needs, n) {
			n.waiters, w.needs = append(n.waiters, w), append(w.needs, n)
		}
	}
	f.hurry(w)
	return w, evicted
}

// hurry passes urgency on to the waiting blocks that w needs.
func (f *buffer) hurry(w *waiter) {
	for _, n := range w.needs {
		if parent := f.waiting[n.ID]; parent != nil && !parent.urgent && w.hurries(parent.block.Issuer) {
			parent.urgent = true
			f.hurry(parent)
		}
	}
}

// hurries says whether an issuer's block that w needs may skip the queue. An
// issuer's own blocks may not, or a chain of them would beat the cap.
func (w *waiter) hurries(issuer int) bool { return w.urgent || w.block.Issuer != issuer }

// describe sets an arrival's urgency and depth from the blocks that wait for it.
func (f *buffer) describe(a *arrival) {
	if len(f.needs) == 0 {
		return
	}
	needs := [2]*need{f.needs[voting.Missing{ID: a.block.ID()}]}
	if tx := a.block.Transaction; tx != nil {
		needs[1] = f.needs[voting.Missing{ID: tx.ID(), Transaction: true}]
	}
	for _, n := range needs {
		if n != nil {
			a.depth = n.waiters[0].depth + 1
			a.urgent = a.urgent || slices.ContainsFunc(n.waiters, func(w *waiter) bool { return w.hurries(a.block.Issuer) })
		}
	}
}

func (f *buffer) remove(w *waiter) {
	delete(f.waiting, w.block.ID())
	f.byIssuer[w.block.Issuer] = without(f.byIssuer[w.block.Issuer], w)
	for _, n := range w.needs {
		if n.waiters = without(n.waiters, w); len(n.waiters) == 0 {
			delete(f.needs, n.Missing)
		}
	}
}

// take ends a need, and returns the blocks that had it.
func (f *buffer) take(m voting.Missing) []*waiter {
	n := f.needs[m]
	if n == nil {
		return nil
	}
	delete(f.needs, m)
	waiters := n.waiters
	n.waiters = nil
	for _, w := range waiters {
		w.needs = without(w.needs, n)
	}
	return waiters
}

// supply readies the blocks that waited for nothing else.
func (f *buffer) supply(m voting.Missing) {
	for _, w := range f.take(m) {
		if len(w.needs) == 0 {
			f.remove(w)
			f.ready = append(f.ready, w.arrival)
		}
	}
}

// condemn remembers an invalid block, and drops and returns those that reference it.
func (f *buffer) condemn(id digest.ID, err error) (children []digest.ID) {
	if len(f.invalidOrder) == MaxInvalid {
		delete(f.invalid, f.invalidOrder[0])
		f.invalidOrder = f.invalidOrder[1:]
	}
	f.invalid[id], f.invalidOrder = err, append(f.invalidOrder, id)
	f.doubtful = f.doubtful || errors.Is(err, ledger.ErrNotConflictFree)
	for _, w := range f.take(voting.Missing{ID: id}) {
		f.remove(w)
		children = append(children, w.block.ID())
	}
	return children
}

// reconsider forgets which blocks are invalid if that may have changed: once a
// conflict is final, a block that votes for both its sides is only lost.
func (f *buffer) reconsider() {
	if f.doubtful {
		clear(f.invalid)
		f.invalidOrder, f.doubtful = nil, false
	}
}

// without removes a member, at little cost if it is near the front.
func without[T comparable](list []T, member T) []T {
	var zero T
	copy(list[1:], list[:slices.Index(list, member)])
	list[0] = zero
	return list[1:]
}
