package voting

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

func TestSettlingStopsAtTheFirstOpenBlock(t *testing.T) {
	f := newFixture(t, Config{})
	x, open := f.spend(0), f.spend(1)
	bx := f.issue(n2, x)
	bo := f.issue(n1, open)
	vote := f.issue(n8, nil, bx)
	f.Settle(f.now, f.now, func(Settled) bool { return true })
	require.Zero(t, f.Tangle.First(), "nothing is older than the horizon")
	top := f.issue(n4, nil, vote)
	require.Equal(t, ids(bx), f.settle(), "the vote is confirmed, but lies behind an open block")
	require.Nil(t, f.entry(x))

	f.issue(n8, nil, top, bo)
	require.Empty(t, f.settle(), "9 of 15 do not confirm the open block")
	f.issue(n2, nil, bo)
	require.Equal(t, ids(bo, vote, top), f.settle())
}

func TestSettlingStopsWhenTheCallerHasEnough(t *testing.T) {
	f := newFixture(t, Config{})
	f.issue(n8, nil, f.issue(n2, nil, f.issue(n2, nil)))
	f.Settle(f.now+1, f.now+1, func(Settled) bool { return false })
	require.Equal(t, 1, f.Tangle.First())
}

func TestALoserSettlesAsLostAndStaysLost(t *testing.T) {
	f := newFixture(t, Config{})
	x, y, innocent := f.spend(0), f.spend(0), f.spend(1)
	by := f.issue(n1, y)
	bi := f.issue(n1, innocent, by)
	bx := f.issue(n2, x)
	f.issue(n2, nil, f.issue(n8, innocent, bx))
	require.Len(t, f.settle(), 4)
	lost := func(b *tangle.Block) [2]bool {
		cone, own, found := f.past.Block(b.ID())
		require.True(t, found)
		return [2]bool{cone, own}
	}
	require.Equal(t, [][2]bool{{true, true}, {true, false}, {false, false}}, [][2]bool{lost(by), lost(bi), lost(bx)})

	// All the weight cannot revive the loser's child, or confirm a new rival of x.
	for _, tx := range []*ledger.Transaction{f.child(y), f.spend(0)} {
		f.issue(n8, nil, f.issue(n4, tx))
		require.False(t, f.liked(tx))
		require.False(t, f.entry(tx).Confirmed)
	}
	heir := f.child(x)
	f.issue(n8, nil, f.issue(n4, heir, bx))
	require.True(t, f.entry(heir).Confirmed)
}

func TestARivalOfAFinalTransactionLosesWhileThatIsInMemory(t *testing.T) {
	f := newFixture(t, Config{})
	x, y := f.spend(0), f.spend(0)
	f.issue(n1, f.spend(1)) // It stays open, and so holds x in memory.
	f.issue(n8, nil, f.issue(n2, x))
	require.Empty(t, f.settle())

	f.issue(n8, nil, f.issue(n4, y))
	require.True(t, f.entry(y).Branch.Lost())
	require.False(t, f.entry(y).Confirmed)
	require.True(t, f.liked(x))
}
