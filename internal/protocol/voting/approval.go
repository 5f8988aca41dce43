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

// count applies a new block's votes at their place among its issuer's.
func (s *State) count(now clock.Time, b *tangle.Block, position int) {
	statements := s.statements[b.Issuer]
	place := len(statements)
	if place > 0 && !b.After(s.Tangle.At(statements[place-1]).Block) {
		place = sort.Search(place, func(i int) bool { return s.Tangle.At(statements[i]).After(b) })
	}
	statements = slices.Insert(statements, place, position)
	s.statements[b.Issuer] = statements

	s.votes.Touched = s.votes.Touched[:0]
	s.vote(b.Issuer, position)
	// No later statement can undo a vote that holds no conflict.
	if later := statements[place+1:]; len(later) > 0 && s.ballot(position).branch != nil {
		s.restate(b.Issuer, later)
	}
	for _, slot := range s.votes.Touched {
		if entry := s.firstCarried(slot / 2); entry != nil {
			s.weigh(now, entry.Conflict)
		}
	}
}

// vote is the paper's update of transaction supporters: the issuer supports the
// block's voting cone, and no longer anything conflicting with it.
func (s *State) vote(issuer, position int) {
	if s.ballot(position).blank {
		return
	}
	before := len(s.votes.Touched)
	s.votes.Mark(issuer, blockSlot(position))
	var withdrawn []int
	for _, slot := range s.votes.Touched[before:] {
		entry := s.firstCarried(slot / 2)
		if entry == nil {
			continue
		}
		for rival := range s.Ledger.Rivals(entry.Conflict) {
			if s.Supports(issuer, rival.Entry) {
				withdrawn = append(withdrawn, transactionSlot(rival.Position))
			}
		}
	}
	// One sweep serves all, however many conflicts the issuer changes sides in.
	s.votes.Unmark(issuer, withdrawn...)
}

func (s *State) weigh(now clock.Time, c *ledger.Conflict) {
	if weight := s.ApprovalWeight(c.Entry); weight != c.Weight {
		s.Ledger.Weigh(c, weight)
		s.emit(event.Event{Time: now, Kind: event.Approval, ID: c.ID(), Weight: weight})
	}
}

func (s *State) selectReality(now clock.Time) {
	s.changed = s.Ledger.Select(s.changed[:0])
	for _, c := range s.changed {
		s.staleTips = true
		s.News++
		if c.Liked {
			s.reliked = min(s.reliked, c.Position)
		}
		s.emit(event.Event{Time: now, Kind: event.Opinion, ID: c.ID(), Liked: c.Liked})
	}
}

// Toss lets a common coin choose the reality in the groups that it governs.
func (s *State) Toss(now clock.Time, coin ledger.Coin) {
	s.Ledger.Toss(coin)
	s.selectReality(now)
}

// Twin returns another block in memory with the issuer and sequence number of b.
func (s *State) Twin(b *tangle.Block) *digest.ID {
	statements := s.statements[b.Issuer]
	start := sort.Search(len(statements), func(i int) bool { return s.Tangle.At(statements[i]).Seq >= b.Seq })
	for _, position := range statements[start:min(start+2, len(statements))] {
		if other := s.Tangle.At(position); other.Seq == b.Seq && other.ID() != b.ID() {
			return new(other.ID())
		}
	}
	return nil
}
