package engine

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
)

func TestAnExcerptHoldsTheNewestAndNamesNoOtherConflict(t *testing.T) {
	w := newWorld(t, 1, 1, 1, 1)
	n := w.listener(nil)
	require.Equal(t, view.Excerpt{}, n.Excerpt(3, 3))
	var blocks []*tangle.Block
	for range 4 {
		blocks = append(blocks, w.block(1, w.spend(w.genesis(0))))
	}
	parent := blocks[3]
	for range 2 {
		blocks = append(blocks, w.block(1, w.spend(output(parent.Transaction, 0)), parent))
	}
	n.feed(blocks...)
	spend := func(i int) digest.ID { return blocks[i].Transaction.ID() }

	x := n.Excerpt(2, 4)
	require.Equal(t, []int{2, 6, 4, 6}, []int{len(x.Blocks), x.AllBlocks, len(x.Conflicts), x.AllConflicts})
	for i, got := range x.Blocks {
		want, _ := n.Block(blocks[4+i].ID())
		want.Branch = got.Branch
		require.Equal(t, want, got)
	}
	require.Equal(t, spend(2), x.Conflicts[0].ID)
	require.Equal(t, []view.ConflictSet{
		{Output: blocks[2].Transaction.Inputs[0].OutputID, Spends: []digest.ID{spend(2), spend(3)}},
		{Output: blocks[4].Transaction.Inputs[0].OutputID, Spends: []digest.ID{spend(4), spend(5)}},
	}, x.ConflictSets)
	require.Equal(t, []digest.ID{spend(3)}, x.Conflicts[3].Parents)
	require.Empty(t, n.Excerpt(2, 2).Conflicts[1].Parents)
}

// BenchmarkExcerpt is how long the largest drawing holds up the loop, when
// 1,000 conflicts are all rivals.
func BenchmarkExcerpt(b *testing.B) {
	w := newWorld(b, 1, 1, 1, 1)
	n := w.listener(nil)
	for range 1000 {
		n.feed(w.block(1, w.spend(w.genesis(0))))
	}
	for b.Loop() {
		n.Excerpt(1000, 100)
	}
}
