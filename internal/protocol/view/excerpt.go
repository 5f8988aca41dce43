package view

import (
	"iter"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
)

// Excerpt is the newest part of the Tangle and of the Conflict Graph. It leaves
// out branches, voters' names and the parents that are not in it, so that its size does
// not grow with what the node holds. Rivals are given as ConflictSets, since a list for
// each conflict would grow with the square of their number.
type Excerpt struct {
	// Blocks and Conflicts are in the order of their booking.
	Blocks    []Block
	Conflicts []Conflict
	// ConflictSets has each output that two or more of the Conflicts spend.
	ConflictSets []ConflictSet
	// AllBlocks and AllConflicts count those in memory.
	AllBlocks, AllConflicts int
}

// ConflictSet is the rival spends of one output.
type ConflictSet struct {
	Output ledger.OutputID
	Spends []digest.ID
}

// Excerpt returns the newest blocks and conflicts, up to the given numbers.
func (r *Reader) Excerpt(blocks, conflicts int) Excerpt {
	t, l := r.state.Tangle, r.state.Ledger
	all := slices.SortedFunc(l.Conflicts(), func(a, b *ledger.Conflict) int { return a.Position - b.Position })
	x := Excerpt{AllBlocks: t.Len(), AllConflicts: len(all)}
	for position := t.From(t.Next() - blocks); position < t.Next(); position = t.From(position + 1) {
		view := r.blockView(t.At(position))
		view.WitnessWeight, view.Confirmed = t.WitnessWeight(position), t.Confirmed(position)
		view.Liked = l.Liked(r.state.VotingBranch(position))
		x.Blocks = append(x.Blocks, view)
	}
	newest := all[max(0, len(all)-conflicts):]
	shown := func(related iter.Seq[*ledger.Conflict]) (ids []digest.ID) {
		for c := range related {
			if c.Position >= newest[0].Position {
				ids = append(ids, c.ID())
			}
		}
		return ids
	}
	for _, c := range newest {
		x.Conflicts = append(x.Conflicts, Conflict{
			ID: c.ID(), Since: c.Since, ApprovalWeight: c.Weight, Confirmed: c.Confirmed, Liked: c.Liked,
			Parents: shown(l.Parents(c)), Rounds: r.rounds(c.ID(), false),
		})
	}
	x.ConflictSets = conflictSets(newest)
	return x
}

func conflictSets(conflicts []*ledger.Conflict) []ConflictSet {
	var sets []ConflictSet
	index := map[ledger.OutputID]int{}
	for _, c := range conflicts {
		for _, in := range c.Inputs {
			i, known := index[in.OutputID]
			if !known {
				i, sets = len(sets), append(sets, ConflictSet{Output: in.OutputID})
				index[in.OutputID] = i
			}
			sets[i].Spends = append(sets[i].Spends, c.ID())
		}
	}
	return slices.DeleteFunc(sets, func(s ConflictSet) bool { return len(s.Spends) < 2 })
}
