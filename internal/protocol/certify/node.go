package certify

import (
	"maps"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// Node is the rule's state at one node. All but the present round follows from the
// blocks in memory, so a restart needs no other store.
type Node struct {
	network *network.Network
	ledger  *ledger.Ledger
	self    int
	events  *[]event.Event

	// spends holds every transaction that the ledger has in memory.
	spends map[digest.ID]*spend
	// booked holds them in the order of booking, from the oldest that may be undecided.
	booked []*spend
	// decided holds those with enough locks, until NextConfirmed has looked at them.
	decided []*spend
	// queue holds those on which the node may have something to state. parked holds those
	// on which it can only once its opinion, a conflict's fate or the round has changed.
	queue, parked []*spend
	// contested holds those that may need a later round although they are no conflict here.
	contested []*spend

	round Round
	// lockUntil ends the time in which the node locks conflicts that are past round 0.
	lockUntil clock.Time
	// urgent says that the queue may hold a statement of a later round.
	urgent bool
	// rivals is a buffer.
	rivals []Standing

	// Counts is only for people to read.
	Counts Counts
}

// Counts holds counters that begin again when the node starts.
type Counts struct {
	// Made counts the node's own statements, and Counted those of all nodes that entered a
	// tally. Counted and Certificates include what the node booked again from its store.
	Made, Counted, Certificates uint64
}

// spend is the rule's state for one transaction.
type spend struct {
	entry *ledger.Entry
	Standing
	// forgotten is the latest round in which the node backed a rival that has left memory.
	forgotten Round
	// wanted is the round in which the node means to back it, or None.
	wanted Round

	first Tally
	later map[Round]*Tally
	// certificates holds the tallies with enough backs, and unlocked those among them that
	// the node may yet lock. decided is the first with enough locks too.
	certificates, unlocked []*Tally
	decided                *Tally

	// children wait for this one to be locked or confirmed.
	children                     []*spend
	queued, parked, inContention bool
}

// closed reports whether the transaction is confirmed or has lost for good.
func (s *spend) closed() bool { return s.entry.Confirmed || s.entry.Branch.Lost() }

// New returns the state of the node with index self, which appends what happens to events.
func New(net *network.Network, l *ledger.Ledger, self int, events *[]event.Event) *Node {
	return &Node{network: net, ledger: l, self: self, events: events, spends: map[digest.ID]*spend{}}
}

// Book adds a new transaction. Forgotten is the highest value that Forget has returned
// for a spender of one of its inputs, or None.
func (n *Node) Book(entry *ledger.Entry, forgotten Round) {
	s := &spend{entry: entry, Standing: Unstated(), forgotten: forgotten}
	n.spends[entry.ID()], n.booked = s, append(n.booked, s)
	if forgotten != None {
		n.contest(s)
	}
	n.enqueue(s)
}

// Forget drops a closed transaction, just before the ledger does. It returns None, or a
// round that the caller must store for each of the transaction's inputs.
func (n *Node) Forget(entry *ledger.Entry) Round {
	s := n.spends[entry.ID()]
	delete(n.spends, entry.ID())
	n.trim()
	// If a confirmed transaction spends all its inputs, every rival is dead.
	if entry.Confirmed || len(entry.Inputs) == 1 {
		return None
	}
	backed := max(s.Backed, s.forgotten)
	for _, input := range entry.Inputs {
		for _, spender := range n.ledger.Spenders(input.OutputID) {
			if rival := n.spends[spender.ID()]; rival != nil {
				rival.forgotten = max(rival.forgotten, backed)
			}
		}
	}
	return backed
}

// trim keeps the lists from growing at a node that states nothing, as while it catches up.
func (n *Node) trim() {
	for _, list := range []*[]*spend{&n.booked, &n.queue, &n.parked, &n.contested, &n.decided} {
		if len(*list) > 2*len(n.spends) {
			*list = slices.DeleteFunc(*list, (*spend).closed)
		}
	}
}

// UndecidedSince is when the node booked its oldest transaction that is neither confirmed
// nor dead, or clock.Never.
func (n *Node) UndecidedSince() clock.Time {
	for ; len(n.booked) > 0; n.booked[0], n.booked = nil, n.booked[1:] {
		if s := n.booked[0]; !s.closed() && !n.dead(s.entry) {
			return s.entry.BookedAt
		}
	}
	return clock.Never
}

// NextConfirmed returns a transaction that is to be confirmed now, with the tally that
// decided it, or nil. The caller must confirm it and then call Confirmed.
func (n *Node) NextConfirmed() (*ledger.Entry, *Tally) {
	for len(n.decided) > 0 {
		s := n.decided[0]
		n.decided[0], n.decided = nil, n.decided[1:]
		if !s.closed() && !n.awaitsParent(s, None) {
			return s.entry, s.decided
		}
	}
	return nil, nil
}

// Confirmed says that the node has confirmed a transaction.
func (n *Node) Confirmed(entry *ledger.Entry) {
	n.wake(n.spends[entry.ID()])
	if entry.Conflict != nil {
		n.Reconsider() // its rivals are dead, which releases the locks on them
	}
}

// awaitsParent reports whether a parent is neither confirmed nor locked by the node in
// round r. That parent then wakes the child when it changes.
func (n *Node) awaitsParent(child *spend, r Round) bool {
	for _, input := range child.entry.Inputs {
		parent := n.spends[input.Transaction]
		if parent == nil || parent.entry.Confirmed || r != None && parent.lockedIn(r, n.self) {
			continue
		}
		if !slices.Contains(parent.children, child) {
			parent.children = append(parent.children, child)
		}
		return true
	}
	return false
}

func (s *spend) lockedIn(r Round, self int) bool {
	t := s.later[r]
	if r == 0 {
		t = &s.first
	}
	return s.Locked == r || t != nil && t.Locks.has(self)
}

func (n *Node) wake(parent *spend) {
	for _, child := range parent.children {
		if n.enqueue(child); child.decided != nil {
			n.decided = append(n.decided, child)
		}
	}
	parent.children = nil
}

// Tallies returns a transaction's tallies that have a statement, in no order. The caller
// must not change them.
func (n *Node) Tallies(id digest.ID) []*Tally {
	s := n.spends[id]
	if s == nil {
		return nil
	}
	tallies := slices.AppendSeq([]*Tally{&s.first}, maps.Values(s.later))
	return slices.DeleteFunc(tallies, func(t *Tally) bool { return t.Backs.Voters == nil && t.Locks.Voters == nil })
}

// Round is the latest round that has begun since the node started.
func (n *Node) Round() Round { return n.round }
