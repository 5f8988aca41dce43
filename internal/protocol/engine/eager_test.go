package engine

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/schedule"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

func issued(n *node) (times []clock.Time) {
	for _, e := range n.reported(event.BlockIssued) {
		times = append(times, e.Time)
	}
	return times
}

// eagerNode is n3, which has no Poisson votes. No two nodes reach the threshold.
func eagerNode(t *testing.T, capacity float64) (*world, *node) {
	w := newWorld(t, 8, 1, 4, 2, 2, 2, 2)
	n := w.listener(func(c *Config) {
		c.Key, c.Protocol.Issuance, c.Protocol.Capacity = w.keys[3], Eager, capacity
	})
	return w, n
}

func TestEagerVotesAtOnceAndKeepsItsGap(t *testing.T) {
	w, n := eagerNode(t, 1000)
	n.feed(w.block(1, nil))
	n.wait(time.Second)
	var txs []*ledger.Transaction
	for i := range 3 {
		txs = append(txs, w.spend(w.genesis(i)))
		n.feed(w.block(1, txs[i]))
		n.wait(time.Millisecond)
	}
	n.wait(time.Second)
	require.Equal(t, []clock.Time{start.Add(time.Second), start.Add(time.Second + EagerGap)}, issued(n))
	for _, tx := range txs {
		require.Contains(t, n.view(tx).Supporters, "n3")
	}
}

func TestEagerVotesOnlyOnWhatItHasNotVotedOn(t *testing.T) {
	w, n := eagerNode(t, 1000)
	x, y := w.spend(w.genesis(0)), w.spend(w.genesis(0))
	after := func(b *tangle.Block) int {
		n.feed(b)
		n.wait(time.Second)
		return len(issued(n))
	}
	require.Equal(t, 1, after(w.block(2, x)))
	rival := w.block(1, y)
	require.Equal(t, 1, after(rival), "a losing rival changes no vote")
	require.Equal(t, 1, after(w.block(1, w.spend(output(y, 0)), rival)), "nor does a spend of its output")

	swayed := n.now
	require.Equal(t, 2, after(w.block(0, nil, rival)), "a change of opinion does")
	require.Equal(t, swayed, issued(n)[1])
	require.Contains(t, n.view(y).Supporters, "n3")
	require.NotContains(t, n.view(x).Supporters, "n3")

	_, err := n.Submit(n.now, w.spend(w.genesis(1)))
	require.NoError(t, err)
	require.Equal(t, 3, after(w.block(1, nil)), "the block that carries a transaction is a vote for it")
}

func TestEagerVotesOnWhatAChangeOfOpinionBringsAlong(t *testing.T) {
	w, n := eagerNode(t, 1000)
	x, y := w.spend(w.genesis(0)), w.spend(w.genesis(0))
	child := w.spend(output(y, 0))
	rival := w.block(1, y)
	n.feed(w.block(2, x), rival, w.block(1, child, rival))
	n.wait(time.Second)
	// Add so many other tips that a random draw is unlikely to pick the child.
	var tips []*tangle.Block
	for range 60 {
		tips = append(tips, w.block(1, nil, rival))
	}
	n.feed(append(tips, w.block(0, nil, rival))...)
	n.wait(time.Second)
	require.Contains(t, n.view(child).Supporters, "n3")
}

func TestEagerVotesThatDoNotFitFollowAfterTheGap(t *testing.T) {
	w, n := eagerNode(t, 100_000)
	var txs []*ledger.Transaction
	for i := range 2 * tangle.MaxReferences {
		txs = append(txs, w.spend(w.genesis(i)))
		n.feed(w.block(1, txs[i]))
	}
	n.wait(time.Second)
	require.Equal(t, []clock.Time{start, start.Add(EagerGap)}, issued(n)[:2])
	for _, tx := range txs {
		require.Contains(t, n.view(tx).Supporters, "n3")
	}
}

func TestEagerKeepsToItsWriteAllowance(t *testing.T) {
	const capacity, seconds, share = 21, 10, 2
	w, n := eagerNode(t, capacity)
	// The others fill the network with transactions, each within its own share.
	var txs []*ledger.Transaction
	for range seconds {
		for issuer, weight := range w.Weights {
			for i := uint64(0); i < weight && issuer != 3; i++ {
				txs = append(txs, w.spend(w.genesis(len(txs))))
				n.feed(w.block(issuer, txs[len(txs)-1]))
				n.wait(time.Second / (capacity - share))
			}
		}
	}
	// Both the cap and the node's share let a burst through.
	bursts := 2*(schedule.MinBurst+1) + int((capacity+share)*schedule.BurstTime.Seconds()+1)
	require.InDelta(t, share*seconds+bursts/2, len(issued(n)), float64(bursts/2+1))
	require.Positive(t, n.Status().Counts.SkippedVotes)
	n.wait(2 * time.Second)
	for _, tx := range txs {
		require.Contains(t, n.view(tx).Supporters, "n3", "a vote that was held back is made later")
	}
}

func TestOnlyEagerVotesOnSight(t *testing.T) {
	w := newWorld(t, 1, 1, 1)
	n := w.listener(nil)
	require.Equal(t, Poisson, n.config.Protocol.Issuance)
	n.feed(w.block(1, w.spend(w.genesis(0))))
	n.wait(time.Second)
	require.Empty(t, issued(n))
}
