package voting

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/tips"
)

func TestTheFirstBlockReferencesTheGenesis(t *testing.T) {
	f := newFixture(t, Config{})
	blocks, transactions, _ := f.selectTips(0)
	require.Equal(t, []digest.ID{f.network.GenesisBlock}, blocks)
	require.Empty(t, transactions)
}

func TestTipsFollowThePreferredReality(t *testing.T) {
	f := newFixture(t, Config{})
	bx, by, plain := f.issue(n2, f.spend(0)), f.issue(n4, f.spend(0)), f.issue(n2, nil)
	blocks, _, _ := f.selectTips(0)
	require.ElementsMatch(t, ids(by, plain), blocks)

	vote := f.issue(n4, nil, bx)
	blocks, _, _ = f.selectTips(0)
	require.ElementsMatch(t, ids(vote, plain), blocks)
	require.Equal(t, 2, f.Tips())
}

func TestAnOrphanGetsATransactionReference(t *testing.T) {
	f := newFixture(t, Config{})
	orphan := f.issue(n2, f.spend(1), f.issue(n2, f.spend(0)))
	winner := f.issue(n4, f.spend(0))
	blocks, transactions, _ := f.selectTips(0)
	require.Equal(t, ids(winner), blocks)
	require.Equal(t, ids(orphan), transactions)
}

// newest is a selector that takes only the tip that became solid last.
type newest struct{}

func (newest) Select(chosen []int, pool tips.Pool, _ int, _ *rand.Rand) []int {
	return append(chosen, pool.Len()-1, pool.Len()-1)
}

func TestVotesAreAddedToWhatTheSelectorChooses(t *testing.T) {
	f := newFixture(t, Config{TipSelection: newest{}})
	f.issue(n2, f.spend(0))
	winner, unopposed, last := f.issue(n4, f.spend(0)), f.issue(n2, f.spend(1)), f.issue(n2, nil)
	require.True(t, f.HasVoteToCast(n1))
	blocks, transactions, _ := f.selectTips(0)
	require.Equal(t, ids(last), blocks)
	require.Equal(t, ids(winner), transactions, "a liked conflict always gets a vote")

	blocks, transactions, _ = f.selectTips(clock.Never)
	require.ElementsMatch(t, ids(winner, unopposed), transactions, "so does a transaction that is due")
	f.book(f.blockWith(tangle.Content{Issuer: n1, BlockRefs: blocks, TransactionRefs: transactions}))
	require.False(t, f.HasVoteToCast(n1))
}

func TestVotesThatDoNotFitGoInTheNextBlock(t *testing.T) {
	f := newFixture(t, Config{TipSelection: newest{}})
	for i := range tangle.MaxReferences + 5 {
		f.issue(n2, f.spend(i))
	}
	for _, want := range []bool{true, false} {
		blocks, transactions, omitted := f.selectTips(clock.Never)
		require.Equal(t, want, omitted)
		require.LessOrEqual(t, len(blocks)+len(transactions), tangle.MaxReferences)
		f.book(f.blockWith(tangle.Content{Issuer: n1, BlockRefs: blocks, TransactionRefs: transactions}))
	}
	for position := range tangle.MaxReferences + 5 {
		require.True(t, f.Supports(n1, f.firstCarried(position)), "transaction %d", position)
	}
}
