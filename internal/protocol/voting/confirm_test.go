package voting

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

func TestTheThresholdConfirmsForGoodAndParentsFirst(t *testing.T) {
	f := newFixture(t, Config{})
	x := f.spend(0)
	child := f.child(x)
	b := f.issue(n8, nil, f.issue(n1, child, f.issue(n1, x)))
	require.Empty(t, f.reported(event.TransactionConfirmed), "9 of 15 is below 2/3")

	f.issue(n2, nil, b)
	require.Equal(t, []digest.ID{x.ID(), child.ID()}, f.reported(event.TransactionConfirmed))
	last := f.log[len(f.log)-1]
	require.EqualValues(t, 11, last.Weight)
	require.Equal(t, []int{n1, n2, n8}, slices.Collect(event.Voting(last.Voters)))

	f.issue(n8, f.spend(0))
	require.Equal(t, []int{3}, f.weights(x))
	require.True(t, f.entry(x).Confirmed)
	f.issue(n8, nil, b)
	require.Len(t, f.reported(event.TransactionConfirmed), 2, "reaching the threshold again is no new confirmation")
}

func TestConfirmingBothRivalsIsReported(t *testing.T) {
	f := newFixture(t, Config{})
	x, y := f.spend(0), f.spend(0)
	f.issue(n8, nil, f.issue(n2, x))
	require.Equal(t, []int{10}, f.weights(x))
	f.issue(n8, nil, f.issue(n4, y))
	require.Equal(t, []digest.ID{y.ID()}, f.reported(event.DoubleConfirmation))
	require.Empty(t, f.settle(), "the evidence stays in memory")
}

func TestAVoteThatArrivesAlreadyRevokedConfirmsNothing(t *testing.T) {
	f := newFixture(t, Config{})
	x, y := f.spend(0), f.spend(0)
	bx, by := f.issue(n2, x), f.issue(n1, y)
	earlier, later := f.block(n8, nil, bx), f.block(n8, nil, by)
	f.book(later, earlier)
	require.Equal(t, []int{2, 9}, f.weights(x, y))
	require.Empty(t, f.reported(event.TransactionConfirmed))
}

// unopposed is a rule that confirms at a weight of 6, but only while no rival has a vote.
type unopposed struct {
	confirm.Approval
	observed, asked int
}

func (u *unopposed) NewDecider(*network.Network) confirm.Decider { return u }
func (u *unopposed) MinWeight() uint64                           { return 6 }
func (u *unopposed) Observe(*tangle.Block)                       { u.observed++ }

func (u *unopposed) Confirms(votes confirm.Votes, tx *ledger.Entry) bool {
	u.asked++
	return votes.RivalWeight(tx) == 0
}

func TestARuleThatRefusesIsAskedAgain(t *testing.T) {
	rule := &unopposed{}
	f := newFixture(t, Config{Confirmation: rule})
	x, y, other := f.spend(0), f.spend(0), f.spend(1)
	child := f.child(x)
	f.issue(n1, y)
	b := f.issue(n2, other, f.issue(n2, child, f.issue(n2, x)))
	require.Zero(t, rule.asked, "nothing has the rule's least weight")

	f.issue(n4, nil, b)
	require.Equal(t, []digest.ID{other.ID()}, f.reported(event.TransactionConfirmed), "the child has no rival, but must wait for x")

	// n1 moves to a third spend, and then to x.
	f.issue(n1, f.spend(0))
	require.Len(t, f.reported(event.TransactionConfirmed), 1)
	f.issue(n1, x)
	require.Equal(t, []digest.ID{other.ID(), x.ID(), child.ID()}, f.reported(event.TransactionConfirmed))
	require.Equal(t, f.Tangle.Next(), rule.observed)
}

func TestARefusedTransactionMustRegainTheRulesLeastWeight(t *testing.T) {
	f := newFixture(t, Config{Confirmation: &unopposed{}})
	x, y := f.spend(0), f.spend(0)
	by, bx := f.issue(n1, y), f.issue(n2, x)
	f.issue(n4, nil, bx)
	f.issue(n4, nil, by)
	f.issue(n1, nil, bx)
	require.Empty(t, f.reported(event.TransactionConfirmed))
	f.issue(n4, nil, bx)
	require.Equal(t, []digest.ID{x.ID()}, f.reported(event.TransactionConfirmed))
}

func TestReconfirmDoesNotAskTheRule(t *testing.T) {
	rule := &unopposed{}
	f := newFixture(t, Config{Confirmation: rule})
	x := f.spend(0)
	_, err := f.Book(f.now, f.block(n1, x))
	require.NoError(t, err)
	f.Reconfirm(f.now, []uint64{0, 99})
	require.True(t, f.entry(x).Confirmed)
	require.Zero(t, rule.asked)
}
