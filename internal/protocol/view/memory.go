package view

import (
	"iter"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Support is how a transaction in memory stands with the voters.
type Support struct {
	ApprovalWeight             uint64
	Supporters                 []string
	Confirmed, Conflict, Liked bool
	// Rounds is set only under the certified rule.
	Rounds []Round
}

// Support looks up a transaction in memory. Unlike Transaction it never reads the
// archive, of which a replayed engine has only a part.
func (r *Reader) Support(id digest.ID) (Support, bool) {
	entry := r.state.Ledger.Entry(id)
	if entry == nil {
		return Support{}, false
	}
	return Support{
		ApprovalWeight: r.state.ApprovalWeight(entry), Supporters: r.state.Supporters(entry),
		Confirmed: entry.Confirmed, Conflict: entry.Conflict != nil, Liked: r.state.Ledger.Liked(entry.Branch),
		Rounds: r.rounds(id, true),
	}, true
}

// Solid yields the solid blocks in memory, each with its position in the journal.
func (r *Reader) Solid() iter.Seq2[int, tangle.Solid] {
	return func(yield func(int, tangle.Solid) bool) {
		t := r.state.Tangle
		for position := t.From(t.First()); position < t.Next(); position = t.From(position + 1) {
			if !yield(position, t.At(position)) {
				return
			}
		}
	}
}

// TipBlocks returns the tips within the preferred reality, in the order of their booking.
func (r *Reader) TipBlocks() (tips []tangle.Solid) {
	for _, position := range r.state.TipPositions() {
		tips = append(tips, r.state.Tangle.At(position))
	}
	return tips
}
