package engine

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
)

// cutOff is a cluster of two nodes, whose second has a quarter of the weight and has
// just been cut off. The first confirms on its own.
type cutOff struct {
	*cluster
	// coins counts the genesis outputs that the load has spent.
	coins    int
	accepted []*ledger.Transaction
}

const cutOffRate = 2000

func newCutOff(t *testing.T) *cutOff {
	c := &cutOff{cluster: newWeightedCluster(t, []uint64{3, 1}, func(c *Config) { c.Protocol.Horizon, c.Protocol.Rate = time.Second, cutOffRate })}
	c.split(1)
	return c
}

func (c *cutOff) coin() coin {
	c.coins++
	return c.genesis(c.coins)
}

func (c *cutOff) accept(i int, tx *ledger.Transaction) *ledger.Transaction {
	c.accepted = append(c.accepted, c.submit(i, tx))
	return tx
}

// step runs one hop, in which the first node takes a transfer.
func (c *cutOff) step() {
	c.accept(0, c.spend(c.coin()))
	c.run(hop)
}

// miss runs until the first node has so many more blocks.
func (c *cutOff) miss(blocks int) {
	for end := c.nodes[0].state.Tangle.Next() + blocks; c.nodes[0].state.Tangle.Next() < end; {
		c.step()
	}
}

// heal lets the second node catch up on one batch in each hop, and calls each after it.
func (c *cutOff) heal(each func()) {
	c.split(0)
	c.perHop = 1
	for goal := c.nodes[0].state.Tangle.Next(); c.nodes[1].state.Tangle.Next() < goal || c.nodes[1].Status().CatchingUp; each() {
		c.step()
	}
	c.run(5 * time.Second)
	c.agree()
	status := c.nodes[1].Status()
	require.Less(c.t, status.Counts.Blocks-status.Settled, uint64(2*cutOffRate))
}

// diverge gives the two sides a double spend, the same transaction, and one of their own.
func (c *cutOff) diverge() (winner, shared, own *ledger.Transaction) {
	contested := c.coin()
	own = c.accept(1, c.spend(c.coin()))
	shared = c.accept(0, c.submit(1, c.spend(c.coin())))
	c.accept(0, c.spend(output(shared, 0)))
	winner = c.accept(0, c.spend(contested))
	c.accept(1, c.spend(output(c.accept(1, c.spend(contested)), 0)))
	return winner, shared, own
}

// peak is the most blocks that a node has held in memory: of the others while it caught
// up, of its own, and in all, with those that waited for a parent.
type peak struct{ missed, own, all int }

func (p *peak) note(n *node) {
	t, status, own := n.state.Tangle, n.Status(), 0
	for position := t.First(); position < t.Next(); position = t.From(position + 1) {
		if t.At(position).Issuer == n.self {
			own++
		}
	}
	if p.own, p.all = max(p.own, own), max(p.all, t.Len()+status.Waiting); status.Waiting > 0 {
		p.missed = max(p.missed, t.Len()-own)
	}
}

func TestTheMemoryOfANodeThatWasCutOffDoesNotGrowWithTheGap(t *testing.T) {
	if testing.Short() {
		t.Skip("it signs 250,000 blocks")
	}
	measure := func(gap int) (p peak) {
		c := newCutOff(t)
		winner, shared, own := c.diverge()
		c.miss(gap)
		c.heal(func() { p.note(c.nodes[1]) })
		require.Equal(t, 6, c.confirmations(winner)+c.confirmations(shared)+c.confirmations(own))
		t.Logf("a gap of %d blocks: %+v", gap, p)
		require.Less(t, p.own, 2*stallBlocks)
		require.Less(t, p.all, 24*message.MaxBlocks)
		return p
	}
	small, large := measure(20_000), measure(200_000)
	require.Positive(t, small.missed)
	require.Less(t, large.missed, small.missed+message.MaxBlocks)
}

// lasting is what a restart must restore. A lost transaction's weight is not part of it.
func (c *cutOff) lasting(e *Engine) (state []any) {
	s, t := e.View().Status(), e.state.Tangle
	var witnesses []uint64
	for position := t.First(); position < t.Next(); position = t.From(position + 1) {
		witnesses = append(witnesses, uint64(position), t.WitnessWeight(position))
	}
	state = []any{s.Seq, s.Settled, s.LedgerDigest, s.Tips, s.Counts.Blocks, s.Counts.ConfirmedBlocks, s.Counts.Transactions, s.Counts.ConfirmedTransactions, witnesses}
	for _, tx := range c.accepted {
		v, _ := e.View().Transaction(tx.ID())
		if state = append(state, v.Block, v.Confirmed, v.Settled, v.Liked); v.Liked {
			state = append(state, v.Supporters)
		}
	}
	return state
}

func TestARestartAtAnyMomentOfACatchUpRestoresTheSameState(t *testing.T) {
	if testing.Short() {
		t.Skip("it restores a node 20 times")
	}
	c := newCutOff(t)
	for range 4 {
		c.diverge()
		c.miss(5000)
	}
	n, scattered := c.nodes[1], 0
	c.heal(func() {
		require.Equal(t, c.lasting(n.Engine), c.lasting(c.revive(n)))
		if n.state.Scattered() {
			require.EqualValues(t, checkpointScattered, n.archive.Checkpoint()[0])
			if scattered++; scattered == 5 {
				c.restart(1, false)
			}
		}
	})
	require.Greater(t, scattered, 5)
	require.EqualValues(t, checkpointInOrder, n.archive.Checkpoint()[0])
	require.Equal(t, c.lasting(n.Engine), c.lasting(c.revive(n)))
	require.EqualValues(t, len(c.accepted)-4*2, n.Status().Counts.ConfirmedTransactions, "all but the losers and their children")
}

func TestStalledNodesVoteOnceASecondUntilTheyConfirmAgain(t *testing.T) {
	c := newCluster(t, 2, func(c *Config) { c.Protocol.Horizon, c.Protocol.Rate = time.Second, cutOffRate })
	c.split(1)
	c.run(5 * time.Second)
	issuedIn := func(d time.Duration) uint64 {
		before := c.nodes[0].Status().Counts.IssuedBlocks
		c.run(d)
		return c.nodes[0].Status().Counts.IssuedBlocks - before
	}
	require.InDelta(t, 10, issuedIn(10*time.Second), 1)
	tx := c.submit(0, c.spend(c.genesis(0)))
	c.split(0)
	c.run(3 * time.Second)
	require.Equal(t, 2, c.confirmations(tx))
	require.InEpsilon(t, cutOffRate/2, issuedIn(time.Second), 0.1)
}
