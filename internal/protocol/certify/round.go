package certify

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
)

// Epoch is an epoch whose beacon value the node has verified.
type Epoch struct {
	Number uint64
	Value  digest.ID
	Began  clock.Time
	Length time.Duration
}

// cutOff is a moment in the last quarter of the epoch before, which nobody knew in advance.
// An adversary that shows a certificate to some nodes only must guess it to split them.
func (e Epoch) cutOff() clock.Time {
	draw := digest.Sum("tanglenet/cut-off", e.Value[:])
	before, _ := bits.Mul64(binary.BigEndian.Uint64(draw[:]), uint64(e.Length/4))
	return e.Began.Add(-time.Duration(before))
}

// Begin begins a round, in which the node backs one choice in each open conflict: first
// what is confirmed, then certified spends by descending round, then its preferred reality.
func (n *Node) Begin(now clock.Time, e Epoch) {
	if Round(e.Number) <= n.round {
		return
	}
	// A value that comes late still leaves some time to lock.
	n.round, n.lockUntil = Round(e.Number), max(e.Began.Add(e.Length/2), now.Add(e.Length/4))
	counted, cutOff := map[*ledger.Conflict]Round{}, e.cutOff()
	for c := range n.ledger.Conflicts() {
		s := n.spends[c.ID()]
		counted[c] = s.counted(cutOff)
		if s.wanted > 0 {
			s.wanted = None
		}
	}
	for c := range n.ledger.Choose(func(a, b *ledger.Conflict) int {
		return cmp.Or(cmp.Compare(counted[b], counted[a]), likedFirst(a, b), digest.Compare(a.ID(), b.ID()))
	}) {
		n.want(n.spends[c.ID()])
	}
	n.contested = slices.DeleteFunc(n.contested, func(s *spend) bool { return s.closed() || s.entry.Conflict != nil })
	for _, s := range n.contested {
		// Any node can name a later round, so that alone does not take a young transaction
		// out of round 0.
		if n.ledger.Liked(s.entry.Branch) && (s.forgotten != None || s.entry.BookedAt < e.Began.Add(-e.Length)) {
			n.want(s)
		}
	}
	n.Reconsider()
}

func (n *Node) want(s *spend) {
	if !s.closed() {
		s.wanted = n.round
		n.enqueue(s)
	}
}

// contest notes a transaction that this node, or another, cannot decide in round 0.
func (n *Node) contest(s *spend) {
	if !s.inContention {
		s.inContention, n.contested = true, append(n.contested, s)
	}
}

// counted is the latest round with a certificate that came before the cut-off. One that the
// node has locked counts whenever it came, because the node could back no rival.
func (s *spend) counted(cutOff clock.Time) Round {
	latest := s.Locked
	for _, t := range s.certificates {
		if t.certifiedAt < cutOff {
			latest = max(latest, t.Round)
		}
	}
	return latest
}

func likedFirst(a, b *ledger.Conflict) int {
	switch {
	case a.Liked == b.Liked:
		return 0
	case a.Liked:
		return -1
	}
	return 1
}
