package voting

import (
	"slices"
	"sort"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// count applies a new block's votes. An issuer's blocks may arrive in any order, but the
// result is as if they had come in the order of their sequence numbers.
func (s *State) count(now clock.Time, b *tangle.Block, position int) {
	blocks := s.byIssuer[b.Issuer]
	place := len(blocks)
	if place > 0 && !b.After(s.Tangle.At(blocks[place-1]).Block) {
		place = sort.Search(place, func(i int) bool { return s.Tangle.At(blocks[i]).After(b) })
	}
	blocks = slices.Insert(blocks, place, position)
	s.byIssuer[b.Issuer] = blocks

	s.votes.Touched = s.votes.Touched[:0]
	// The issuer's later blocks may overrule this one, but only if it votes on a conflict.
	if place+1 < len(blocks) && s.ballot(position).branch != nil {
		s.countLate(b.Issuer, place)
	} else {
		s.vote(b.Issuer, position)
	}
	for _, slot := range s.votes.Touched {
		if entry := s.firstCarried(slot / 2); entry != nil {
			s.updateWeight(now, entry.Conflict)
		}
	}
}

// vote is the paper's algorithm for updating transaction supporters: the issuer now
// supports the block's voting cone, and its vote is revoked from all that conflicts with it.
func (s *State) vote(issuer, position int) {
	if s.ballot(position).empty {
		return
	}
	before := len(s.votes.Touched)
	s.votes.Mark(issuer, blockSlot(position))
	var revoked []int
	for _, slot := range s.votes.Touched[before:] {
		entry := s.firstCarried(slot / 2)
		if entry == nil {
			continue
		}
		for rival := range s.Ledger.Rivals(entry.Conflict) {
			if s.Supports(issuer, rival.Entry) {
				revoked = append(revoked, transactionSlot(rival.Position))
			}
		}
	}
	// Revoke them together, because each call sweeps the DAG.
	s.votes.Unmark(issuer, revoked...)
}

// updateWeight passes a change in a conflict's Approval Weight on to the ledger, and reports it.
func (s *State) updateWeight(now clock.Time, c *ledger.Conflict) {
	if weight := s.ApprovalWeight(c.Entry); weight != c.Weight {
		s.Ledger.SetWeight(c, weight)
		s.emit(event.Event{Time: now, Kind: event.Approval, ID: c.ID(), Weight: weight})
	}
}

func (s *State) selectReality(now clock.Time) {
	s.changed = s.Ledger.Select(s.changed[:0])
	for _, c := range s.changed {
		s.staleTips = true
		s.Changes++
		if c.Liked {
			s.newlyLiked = min(s.newlyLiked, c.Position)
		}
		s.emit(event.Event{Time: now, Kind: event.Opinion, ID: c.ID(), Liked: c.Liked})
	}
	if s.Certify != nil && len(s.changed) > 0 {
		s.Certify.Reconsider()
	}
}

// Toss lets a common coin choose the reality among the conflicts that have stayed open.
func (s *State) Toss(now clock.Time, coin ledger.Coin) {
	s.Ledger.Toss(coin)
	s.selectReality(now)
}

// SameSeq returns another block in memory with the issuer and sequence number of b.
func (s *State) SameSeq(b *tangle.Block) *digest.ID {
	blocks := s.byIssuer[b.Issuer]
	start := sort.Search(len(blocks), func(i int) bool { return s.Tangle.At(blocks[i]).Seq >= b.Seq })
	for _, position := range blocks[start:min(start+2, len(blocks))] {
		if other := s.Tangle.At(position); other.Seq == b.Seq && other.ID() != b.ID() {
			return new(other.ID())
		}
	}
	return nil
}
