package engine

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/inventory"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
)

func TestLoadAboveTheCapFillsNeitherTipsNorQueues(t *testing.T) {
	const capacity, seconds = 100, 60
	for _, load := range []float64{1.05, 1.3, 3} {
		t.Run(fmt.Sprint(load), func(t *testing.T) {
			// A tenth of the load is transactions.
			c := newCluster(t, 5, func(c *Config) { c.Protocol.Capacity, c.Protocol.Rate = capacity, load*capacity-10 })
			var accepted []*ledger.Transaction
			var tips, queued, unconfirmed int
			for i := range 10 * seconds {
				tx := c.spend(c.genesis(i))
				if _, err := c.nodes[i%5].Submit(c.now, tx); !errors.Is(err, ErrBusy) {
					require.NoError(t, err)
					accepted = append(accepted, tx)
				}
				c.run(100 * time.Millisecond)
				for _, n := range c.nodes {
					s := n.Status()
					tips, queued = max(tips, s.Tips), max(queued, s.Queued+s.Waiting)
					unconfirmed = max(unconfirmed, int(s.Counts.Blocks-s.Counts.ConfirmedBlocks))
				}
			}
			counts := c.nodes[0].Status().Counts
			t.Logf("at most %d tips, %d queued, %d unconfirmed; %d accepted; %+v", tips, queued, unconfirmed, len(accepted), counts)
			require.InEpsilon(t, capacity*(seconds+1), counts.Blocks, 0.05, "the network writes at its cap")
			require.Less(t, max(tips, queued), capacity/2)
			require.Less(t, unconfirmed, capacity)
			require.Zero(t, counts.ShedBlocks+counts.DroppedBlocks)
			c.run(2 * time.Second)
			require.Greater(t, len(accepted), seconds)
			for _, tx := range accepted {
				require.Equal(t, 5, c.confirmations(tx))
			}
		})
	}
}

// Each of three issuers builds a deep chain of double spends on one losing spend,
// and then votes for the rivals of the other two. So every block is disliked.
func TestANodeWithoutAValidTipStillVotesAndConfirms(t *testing.T) {
	const depth = 200
	w := newWorld(t, 1, 1, 1, 1)
	n := w.listener(nil)
	var winners, losers []*ledger.Transaction
	for i := range 3 {
		winners = append(winners, w.spend(w.genesis(i)))
	}
	for issuer := range 3 {
		tx := w.spend(w.genesis(issuer))
		tip := w.block(issuer, tx)
		n.feed(tip)
		for range depth {
			rival, next := w.spend(output(tx, 0)), w.spend(output(tx, 0))
			side := w.block(issuer, rival, tip)
			tx, tip, losers = next, w.block(issuer, next, tip), append(losers, rival, next)
			n.feed(side, tip)
		}
		for _, other := range []int{(issuer + 1) % 3, (issuer + 2) % 3} {
			tip = w.block(issuer, winners[other], tip)
			n.feed(tip)
		}
	}
	require.Zero(t, n.Tips())

	fresh := w.spend(w.genesis(3))
	id, err := n.Submit(n.now, fresh)
	require.NoError(t, err)
	n.flush()
	own, _ := n.Block(id)
	require.True(t, own.Liked)
	require.Equal(t, 1, n.Tips())
	for _, tx := range winners {
		require.True(t, n.view(tx).Confirmed, "its vote was the one that was missing")
	}
	n.feed(w.block(0, nil, n.solidBlock(id)), w.block(1, nil, n.solidBlock(id)))
	require.True(t, n.view(fresh).Confirmed)
	for _, tx := range losers {
		require.False(t, n.view(tx).Confirmed || n.view(tx).Liked)
	}
	require.Zero(t, n.Status().Counts.InvalidBlocks)
}

func TestAWholeNetworkGoesOnFromItsTipsAfterALongOutage(t *testing.T) {
	c := newCluster(t, 4, horizon(2*time.Second))
	settled := c.submit(0, c.spend(c.genesis(0)))
	c.run(5 * time.Second)
	// Only its issuer has this transaction when all the nodes go down.
	unsent := c.submit(3, c.spend(c.genesis(1)))
	c.nodes[3].flush()
	c.now = c.now.Add(time.Hour)
	var before []view.Status
	for i, n := range c.nodes {
		before = append(before, n.Status())
		c.restart(i, false)
		require.Equal(t, before[i].Tips, n.Tips())
		require.Positive(t, before[i].Settled)
	}
	c.run(time.Second)
	next := c.submit(1, c.spend(output(settled, 0), output(unsent, 0)))
	c.run(5 * time.Second)
	require.Equal(t, 4, c.confirmations(next))
	c.agree()
	for i, n := range c.nodes {
		require.Greater(t, n.Status().Settled, before[i].Counts.Blocks, "a block from before was left behind")
	}
}

func TestANeighbourWithNothingDoesNotMakeAWipedNodeSynced(t *testing.T) {
	w := newWorld(t, 1, 1, 1)
	old := w.block(1, nil)
	recent := w.block(1, nil, old)
	n := w.node(2, nil)
	n.Start(start)
	n.Connected(start, 0)
	n.Connected(start, 1)
	n.flush()
	n.ReceiveBlock(start, 1, recent)
	n.Receive(start, 0, &message.Message{Kind: message.SyncReply})
	n.wait(time.Second / 2)
	require.False(t, n.Status().Synced, "it has no tip, and knows that there is a Tangle")

	n.Receive(n.now, 1, &message.Message{Kind: message.SyncReply, Blocks: []*tangle.Block{old, recent}})
	n.wait(time.Second)
	require.Equal(t, []digest.ID{recent.ID()}, n.reported(event.BlockIssued)[0].Block.BlockRefs)
}

func TestGapsInSequenceNumbersTakeBoundedMemory(t *testing.T) {
	w := newWorld(t, 9, 1, 1)
	n := w.listener(func(c *Config) { c.Protocol.Horizon = MinHorizon })
	blocks := []*tangle.Block{w.block(0, nil)}
	for range 3 * inventory.MaxRuns {
		w.seqs[0]++
		blocks = append(blocks, w.block(0, nil, blocks[len(blocks)-1]))
	}
	n.feed(blocks...)
	w.progress(n, 5*time.Second, 0)
	n.restart(w)
	require.Len(t, n.inventory.Spans(), inventory.MaxRuns)
	require.Greater(t, n.Status().Settled, uint64(len(blocks)))

	// A block whose number is forgotten is not booked twice, and is still served.
	require.Empty(t, n.feed(blocks...).Records)
	n.Connected(n.now, 1)
	late := w.listener(func(c *Config) { c.Key = w.keys[1] })
	late.Connected(start, 2)
	for range 10 {
		for _, send := range late.flush().Sends {
			n.Receive(n.now, 1, send.Message)
		}
		for _, send := range n.flush().Sends {
			late.Receive(n.now, 2, send.Message)
		}
	}
	require.Equal(t, n.Status().Counts.Blocks, late.Status().Counts.Blocks)
	require.Zero(t, late.Status().Counts.Equivocations)
}

func TestAFloodDelaysNoIssuerThatKeepsToItsShare(t *testing.T) {
	w := newWorld(t, 8, 1, 1)
	n := w.listener(func(c *Config) { c.Protocol.Capacity = 100 })
	var spam *tangle.Block
	var flood []digest.ID
	shed := func() []digest.ID {
		return slices.DeleteFunc(slices.Clone(flood), func(id digest.ID) bool { return n.scheduler.Shed(id) == nil })
	}
	for range 1000 {
		spam = w.block(1, nil)
		flood = append(flood, spam.ID())
		n.feed(spam)
	}
	require.False(t, n.Has(spam.ID()), "it was not shed")
	require.Len(t, shed(), n.Status().Queued)

	// An honest issuer's block is booked without a request, even if its parent was shed.
	effects := n.feed(w.block(0, nil, spam))
	require.Len(t, effects.Records, 2)
	require.Empty(t, effects.Sends)
	n.wait(time.Minute)
	require.Empty(t, shed())
}
