package voting

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// chain has n8 and n2 confirm enough blocks on the parents for a sweep, and returns the last.
func (f *fixture) chain(parents ...*tangle.Block) *tangle.Block {
	for i := range sweepAfter + 1 {
		parents = []*tangle.Block{f.issue([]int{n8, n2}[i%2], nil, parents...)}
	}
	return parents[0]
}

func (f *fixture) inMemory() (list []digest.ID) {
	for position := range f.ballots.All() {
		list = append(list, f.Tangle.At(position).ID())
	}
	return list
}

func TestManyBlocksSettleAroundAnOpenOneWhichConfirmsLater(t *testing.T) {
	f := newFixture(t, Config{})
	own, shared := f.spend(0), f.spend(1)
	bo := f.issue(n1, own)
	bs := f.issue(n1, shared, bo)
	last := f.chain(f.issue(n8, f.child(shared), f.issue(n8, shared)))
	f.settle()
	require.Equal(t, ids(bo, bs, last), f.inMemory())
	require.Nil(t, f.entry(shared), "it settles without its first block")
	require.Equal(t, []int{1}, f.weights(own))
	blockRefs, transactionRefs, _ := f.selectTips(0)
	require.ElementsMatch(t, ids(bs, last), blockRefs)
	require.Empty(t, transactionRefs)

	f.log = nil
	f.issue(n2, nil, f.issue(n8, nil, bs, last))
	require.Equal(t, []digest.ID{own.ID()}, f.reported(event.TransactionConfirmed))
	require.Subset(t, f.reported(event.BlockConfirmed), ids(bo, bs))
	require.Subset(t, f.settle(), ids(bo, bs, last))
	require.False(t, f.Scattered())
}

func TestNothingSettlesThatHasSomethingOpenInItsPastCone(t *testing.T) {
	f := newFixture(t, Config{})
	x, y := f.spend(0), f.spend(0)
	bx, by := f.issue(n8, x), f.issue(n4, y)
	// Witness Weight confirms all three blocks, but x has only 9 of 15.
	vote := f.issue(n1, nil, bx)
	again := f.issue(n8, x)
	witness := f.blockWith(tangle.Content{Issuer: n2, TransactionRefs: ids(vote, f.issue(n8, nil))})
	f.book(witness)
	heir := f.blockWith(tangle.Content{Issuer: n8, TransactionRefs: ids(witness)})
	f.book(heir)
	position, _ := f.Tangle.Position(witness.ID())
	require.True(t, f.Tangle.Confirmed(position))
	last := f.chain()
	f.settle()
	require.Equal(t, ids(bx, by, vote, again, witness, heir, last), f.inMemory())
	require.Equal(t, []int{9, 4}, f.weights(x, y))
}

func TestALoserStaysWhileItsVotesCountAgainstAnOpenRival(t *testing.T) {
	f := newFixture(t, Config{})
	open, winner := f.spend(0), f.spend(1)
	loser := f.sign(open.Inputs[0].OutputID, winner.Inputs[0].OutputID)
	bo := f.issue(n1, open)
	bl := f.issue(n1, loser)
	last := f.chain(f.issue(n8, winner))
	f.settle()
	require.True(t, f.entry(loser).Branch.Lost())
	require.Equal(t, ids(bo, bl, last), f.inMemory())
}
