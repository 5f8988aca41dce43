package certify

import (
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Signers is the nodes that have made one statement.
type Signers struct {
	// Voters holds them as an event's Voters does.
	Voters []byte
	Weight uint64
}

func (s *Signers) has(node int) bool {
	return node/8 < len(s.Voters) && s.Voters[node/8]>>(node%8)&1 == 1
}

// add reports whether the node is new.
func (s *Signers) add(net *network.Network, node int) bool {
	if s.has(node) {
		return false
	}
	if s.Voters == nil {
		s.Voters = make([]byte, (len(net.Nodes)+7)/8)
	}
	s.Voters[node/8] |= 1 << (node % 8)
	s.Weight += net.Weights[node]
	return true
}

// Tally counts the statements on one transaction in one round.
type Tally struct {
	Round        Round
	Backs, Locks Signers
	// certifiedAt is when the backs became a certificate.
	certifiedAt clock.Time
	// citing holds the backs of later rounds that cite this certificate, until it exists.
	citing []back
}

type back struct {
	issuer int
	round  Round
}

// tally finds or starts a round's tally. A statement so costs a constant amount of
// memory, whichever round it names.
func (n *Node) tally(s *spend, r Round) *Tally {
	if r == 0 {
		return &s.first
	}
	t := s.later[r]
	if t == nil {
		if s.later == nil {
			s.later = map[Round]*Tally{}
			n.contest(s)
		}
		t = &Tally{Round: r}
		s.later[r] = t
	}
	return t
}

// Observe counts the statements of a block that has been booked.
func (n *Node) Observe(now clock.Time, b *tangle.Block) {
	for _, st := range b.Statements {
		s, r := n.spends[st.Transaction], Round(st.Round)
		// Nothing more can become of these, so a flood of statements on them is not kept.
		if s == nil || r > 0 && s.closed() && s.later[r] == nil && b.Issuer != n.self {
			continue
		}
		if b.Issuer == n.self {
			s.Stated(st.Kind, r)
		}
		if st.Kind == tangle.Lock {
			n.countLock(now, s, b.Issuer, r)
		} else if cited := n.tally(s, Round(st.Cites)); st.Cites == 0 || n.certified(cited) {
			n.countBack(now, s, back{b.Issuer, r})
		} else {
			// If a false citation counted, its issuer could break a lock and leave no proof.
			cited.citing = append(cited.citing, back{b.Issuer, r})
		}
	}
}

func (n *Node) certified(t *Tally) bool { return t.Backs.Weight >= n.network.Quorum }

func (n *Node) countBack(now clock.Time, s *spend, first back) {
	for backs := []back{first}; len(backs) > 0; backs = backs[1:] {
		t := n.tally(s, backs[0].round)
		before := n.certified(t)
		if !t.Backs.add(n.network, backs[0].issuer) {
			continue
		}
		n.Counts.Counted++
		n.report(now, event.Backing, s, t.Round, &t.Backs)
		if before || !n.certified(t) {
			continue
		}
		n.Counts.Certificates++
		t.certifiedAt, s.Certified = now, max(s.Certified, t.Round)
		s.certificates, s.unlocked = append(s.certificates, t), append(s.unlocked, t)
		backs, t.citing = append(backs, t.citing...), nil
		n.enqueue(s)
		n.decide(s, t)
	}
}

func (n *Node) countLock(now clock.Time, s *spend, issuer int, r Round) {
	if t := n.tally(s, r); t.Locks.add(n.network, issuer) {
		n.Counts.Counted++
		n.report(now, event.Locks, s, r, &t.Locks)
		n.decide(s, t)
		if issuer == n.self {
			n.wake(s)
		}
	}
}

// decide notes a round whose locks confirm. Honest locks always follow a certificate.
// The node waits for it too, so that it holds the whole evidence of what it confirms.
func (n *Node) decide(s *spend, t *Tally) {
	if s.decided == nil && t.Locks.Weight >= n.network.Quorum && n.certified(t) {
		s.decided = t
		n.decided = append(n.decided, s)
	}
}

// report tells of a conflict's new weight. It is silent on other rounds than the first and
// the present one until an honest node must have spoken, since a flood can name any round.
func (n *Node) report(now clock.Time, kind event.Kind, s *spend, r Round, signers *Signers) {
	if s.entry.Conflict != nil && (r == 0 || r == n.round || signers.Weight > n.network.TotalWeight-n.network.Quorum) {
		*n.events = append(*n.events, event.Event{Time: now, Kind: kind, ID: s.entry.ID(), Round: uint64(r), Weight: signers.Weight})
	}
}
