package certify

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

func (n *Node) enqueue(s *spend) {
	n.urgent = n.urgent || s.wanted > 0 || s.Certified > 0
	if !s.queued {
		s.queued, n.queue = true, append(n.queue, s)
	}
}

func (n *Node) park(s *spend) {
	if !s.parked {
		s.parked, n.parked = true, append(n.parked, s)
	}
}

// Reconsider says that the node's opinion has changed, so it may now state what it could not.
func (n *Node) Reconsider() {
	for _, s := range n.parked {
		s.parked = false
		n.enqueue(s)
	}
	clear(n.parked)
	n.parked = n.parked[:0]
}

// Pending reports whether the node may have something to state.
func (n *Node) Pending() bool { return len(n.queue) > 0 }

// Urgent reports whether that should not wait for the node's next vote, because a later
// round has only one epoch.
func (n *Node) Urgent() bool { return n.urgent && n.Pending() }

// Full reports whether the node may have more to state than one block holds.
func (n *Node) Full() bool { return len(n.queue) >= tangle.MaxStatements }

// Behind reports whether the node has more to state than one block holds, and the first of
// that concerns a transaction from before the given time.
func (n *Node) Behind(now, before clock.Time) bool {
	if n.Full() {
		n.Sift(now)
	}
	return n.Full() && n.queue[0].entry.BookedAt < before
}

// Sift drops from the queue all on which the node has nothing to state now, after which
// Pending is exact. It stops once it has found enough to fill a block.
func (n *Node) Sift(now clock.Time) {
	kept, next := 0, 0
	for ; next < len(n.queue) && kept < tangle.MaxStatements; next++ {
		s := n.queue[next]
		if _, s.queued = n.next(now, s); s.queued {
			n.queue[kept], kept = s, kept+1
		}
	}
	n.queue = slices.Delete(n.queue, kept, next)
	n.urgent = n.urgent && n.Pending()
}

// State returns the statements for the node's next block. The node counts them as made, so
// the caller must issue that block.
func (n *Node) State(now clock.Time) (statements []tangle.Statement) {
	for len(n.queue) > 0 && len(statements) < tangle.MaxStatements {
		s := n.queue[0]
		st, ok := n.next(now, s)
		if !ok {
			s.queued, n.queue[0], n.queue = false, nil, n.queue[1:]
			continue
		}
		statements = append(statements, st)
		n.Counts.Made++
		if s.Stated(st.Kind, Round(st.Round)); st.Kind == tangle.Lock {
			s.unlocked = slices.DeleteFunc(s.unlocked, func(t *Tally) bool { return t.Round == Round(st.Round) })
			n.wake(s)
		}
	}
	n.urgent = n.urgent && n.Pending()
	return statements
}

// next returns a statement that the node can make on a transaction now. If there is none
// but may be later, it sees to it that the transaction returns to the queue then.
func (n *Node) next(now clock.Time, s *spend) (tangle.Statement, bool) {
	// The locks that confirmed it reach every node, so one more would change nothing.
	if s.closed() || s.decided != nil {
		return tangle.Statement{}, false
	}
	if st, ok := n.nextLock(now, s); ok {
		return st, true
	}
	return n.nextBack(s)
}

func (n *Node) nextLock(now clock.Time, s *spend) (tangle.Statement, bool) {
	if len(s.unlocked) == 0 {
		return tangle.Statement{}, false
	}
	x, rivals := n.standings(s)
	s.unlocked = slices.DeleteFunc(s.unlocked, func(t *Tally) bool { return t.Locks.has(n.self) || !MayLock(x, rivals, t.Round) })
	for _, t := range s.unlocked {
		switch {
		case max(x.Backed, t.Round) > 0 && now >= n.lockUntil:
			// Others might not know a late lock's certificate when they next choose.
			n.park(s)
		case n.choseRival(s, t.Round):
			// The certificate missed the cut-off, and this lock would undo the node's choice.
			n.park(s)
		case n.awaitsParent(s, t.Round):
			// Locks on the children of two open conflicts could block each other's parents
			// for ever, so a node locks a child only with its parents.
		default:
			return tangle.Statement{Kind: tangle.Lock, Round: uint64(t.Round), Transaction: s.entry.ID()}, true
		}
	}
	return tangle.Statement{}, false
}

// choseRival reports whether the node means to back a rival in a later round than r.
func (n *Node) choseRival(s *spend, r Round) bool {
	if c := s.entry.Conflict; c != nil && r < n.round {
		for other := range n.ledger.Rivals(c) {
			if rival := n.spends[other.ID()]; rival != nil && rival.wanted > r && !rival.closed() {
				return true
			}
		}
	}
	return false
}

func (n *Node) nextBack(s *spend) (tangle.Statement, bool) {
	if s.wanted <= max(s.Backed, s.Certified) {
		return tangle.Statement{}, false
	}
	if s.wanted == 0 && !n.ledger.Liked(s.entry.Branch) {
		n.park(s)
		return tangle.Statement{}, false
	}
	x, rivals := n.standings(s)
	cites, allowed := MayBack(x, rivals, s.wanted)
	if !allowed {
		n.park(s) // the death of a rival may still release a lock
	}
	return tangle.Statement{Kind: tangle.Back, Round: uint64(s.wanted), Transaction: s.entry.ID(), Cites: uint64(cites)}, allowed
}

// standings returns what the rules need to know. The rivals are valid until the next call.
func (n *Node) standings(s *spend) (x Standing, rivals []Standing) {
	rivals = n.rivals[:0]
	if s.forgotten != None {
		rivals = append(rivals, Forgotten(s.forgotten))
	}
	if c := s.entry.Conflict; c != nil {
		for other := range n.ledger.Rivals(c) {
			// A rival on which the node has stated nothing cannot bind it.
			if rival := n.spends[other.ID()]; rival != nil && max(rival.Backed, rival.Locked) != None {
				rivals = append(rivals, n.standing(rival))
			}
		}
	}
	n.rivals = rivals
	return n.standing(s), rivals
}

func (n *Node) standing(s *spend) Standing {
	standing := s.Standing
	standing.Dead = n.dead(s.entry)
	return standing
}

func (n *Node) dead(entry *ledger.Entry) bool {
	// The reality holds all that is confirmed, so what it holds has no confirmed rival.
	return !n.ledger.Liked(entry.Branch) && n.ledger.Beaten(entry.Branch)
}
