package voting

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

func TestAVoteCoversItsWholeVotingConeOnce(t *testing.T) {
	f := newFixture(t, Config{})
	x, other := f.spend(0), f.spend(1)
	child := f.child(x)
	bx := f.issue(n1, x)
	f.issue(n1, other)
	// This block reaches x only through the ledger.
	bc := f.issue(n2, child)
	f.issue(n4, nil, bc)
	f.issue(n4, nil, bc, bx)
	require.Equal(t, []int{7, 6, 1}, f.weights(x, child, other))
	require.Equal(t, []string{"n2", "n4"}, f.Supporters(f.entry(child)))
}

func TestATransactionReferenceSkipsTheBlocksOtherVotes(t *testing.T) {
	f := newFixture(t, Config{})
	x, z := f.spend(0), f.spend(1)
	bz := f.issue(n2, z, f.issue(n1, x))
	f.book(f.blockWith(tangle.Content{Issuer: n4, TransactionRefs: ids(bz)}))
	require.Equal(t, []int{3, 6}, f.weights(x, z))
	require.EqualValues(t, 7, f.Tangle.WitnessWeight(0), "Witness Weight follows both kinds of reference")
}

func TestAChangeOfVoteRevokesTheRivalAndItsDescendants(t *testing.T) {
	f := newFixture(t, Config{})
	x, y, other := f.spend(0), f.spend(0), f.spend(1)
	child := f.child(x)
	bx, by := f.issue(n1, x), f.issue(n2, y)
	f.issue(n4, other, f.issue(n1, child, bx))
	require.Equal(t, []int{5, 5, 2, 4}, f.weights(x, child, y, other))
	require.True(t, f.liked(child))

	f.issue(n4, nil, by)
	require.Equal(t, []int{1, 1, 6, 4}, f.weights(x, child, y, other))
	require.Equal(t, []bool{false, false, true}, []bool{f.liked(x), f.liked(child), f.liked(y)})

	f.issue(n4, nil, bx)
	require.Equal(t, []int{5, 1, 2, 4}, f.weights(x, child, y, other), "a vote for x is not one for its child")
}

func TestTheNewestVoteStandsInAnyOrderOfArrival(t *testing.T) {
	for _, order := range [][]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
		f := newFixture(t, Config{})
		x, y, other := f.spend(0), f.spend(0), f.spend(1)
		child := f.child(x)
		bx, by := f.issue(n1, x), f.issue(n2, y)
		bc := f.issue(n1, child, bx)
		votes := []*tangle.Block{f.block(n4, other, bc), f.block(n4, nil, by), f.block(n4, nil, bx)}
		for _, i := range order {
			f.book(votes[i])
		}
		require.Equal(t, []int{5, 1, 2, 4}, f.weights(x, child, y, other), "order %v", order)
	}
}

func TestAnEquivocatorCountsForOneSideInAnyOrderOfArrival(t *testing.T) {
	for first := range 2 {
		f := newFixture(t, Config{})
		spends := []*ledger.Transaction{f.spend(0), f.spend(0)}
		var twins []*tangle.Block
		for _, tx := range spends {
			twins = append(twins, f.blockWith(tangle.Content{Issuer: n4, Seq: 7, BlockRefs: ids(f.issue(n1, tx))}))
		}
		f.book(twins[first])
		require.Nil(t, f.SameSeq(twins[first]))
		f.book(twins[1-first])
		require.Equal(t, twins[first].ID(), *f.SameSeq(twins[1-first]))

		higher := digest.Compare(twins[0].ID(), twins[1].ID()) > 0
		require.Equal(t, higher, f.Supports(n4, f.entry(spends[0])))
		require.Equal(t, !higher, f.Supports(n4, f.entry(spends[1])))
	}
}

func TestALateRivalPutsEarlierVotesOnABranch(t *testing.T) {
	f := newFixture(t, Config{})
	x, y := f.spend(0), f.spend(0)
	child := f.child(x)
	f.issue(n2, nil, f.issue(n1, child, f.issue(n1, x)))
	require.Nil(t, f.VotingBranch(2))

	f.issue(n4, y)
	conflict := f.entry(x).Conflict
	require.Equal(t, []digest.ID{x.ID(), y.ID()}, f.reported(event.Conflict))
	require.True(t, f.VotingBranch(2).Holds(conflict))
	require.True(t, f.entry(child).Branch.Holds(conflict))
	require.EqualValues(t, 3, conflict.Weight, "the votes from before the conflict count")
	require.False(t, f.liked(child))
}
