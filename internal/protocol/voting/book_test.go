package voting

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

func TestABlockMayNotVoteForTwoRivals(t *testing.T) {
	f := newFixture(t, Config{})
	x, y, unopposed := f.spend(0), f.spend(0), f.spend(1)
	bx, by, bu := f.issue(n1, x), f.issue(n2, y), f.issue(n1, unopposed)
	above := f.issue(n1, nil, bu)
	totals, events := f.Totals, len(f.log)
	for name, b := range map[string]*tangle.Block{
		"by block references":                f.block(n8, nil, bx, by),
		"by a transaction reference":         f.blockWith(tangle.Content{Issuer: n8, BlockRefs: ids(bx), TransactionRefs: ids(by)}),
		"by carrying a booked rival":         f.block(n8, y, bx),
		"by carrying a new rival":            f.block(n8, f.spend(0), bx),
		"by carrying a rival's child":        f.block(n8, f.child(y), bx),
		"by spending from both":              f.block(n8, f.child(x, y)),
		"by a rival that is no conflict yet": f.block(n8, f.spend(1), above),
	} {
		_, err := f.Book(f.now, b)
		require.ErrorIs(t, err, ledger.ErrNotConflictFree, name)
		require.Equal(t, totals, f.Totals, name)
		require.Len(t, f.log, events, name)
		require.Equal(t, 4, f.Tangle.Next(), name)
		require.Equal(t, []int{1, 2, 1}, f.weights(x, y, unopposed), name)
		require.Nil(t, f.entry(unopposed).Conflict, name)
	}
}

func TestABlockWaitsForItsParentsAndItsInputs(t *testing.T) {
	f := newFixture(t, Config{})
	x := f.spend(0)
	parent, carrier := f.block(n1, nil), f.block(n1, x)
	b := f.block(n2, f.child(x), parent)
	for _, step := range []struct {
		missing Missing
		supply  *tangle.Block
	}{{Missing{ID: parent.ID()}, parent}, {Missing{ID: x.ID(), Transaction: true}, carrier}} {
		missing, err := f.Book(f.now, b)
		require.NoError(t, err)
		require.Equal(t, []Missing{step.missing}, missing)
		f.book(step.supply)
	}
	f.book(b)
	require.Equal(t, []int{3}, f.weights(x))
}

func TestATransactionInTwoBlocksIsOneTransaction(t *testing.T) {
	f := newFixture(t, Config{})
	x := f.spend(0)
	f.issue(n1, x)
	f.issue(n4, nil, f.issue(n2, x))
	require.Equal(t, []int{7}, f.weights(x))
	require.Equal(t, Totals{Transactions: 1}, f.Totals)
}
