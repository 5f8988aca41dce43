package daemon

import (
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/node/internal/api"
	"github.com/tanglenet/tanglenet/node/internal/gossip"
)

func TestAStopUnderLoadLosesNothingThatWasReported(t *testing.T) {
	net := nodetest.New(t, 9, 1)
	peer := start(t, configure(t, net, 1))
	c := configure(t, net, 0)
	c.Protocol.Horizon = engine.MinHorizon
	var mu sync.Mutex
	var accepted []*ledger.Transaction
	var seen []event.Event
	for life := range 3 {
		n := start(t, c, peer)
		stream, err := n.Events(t.Context(), "", uint64(len(seen)))
		require.NoError(t, err)
		var load sync.WaitGroup
		load.Go(func() {
			defer stream.Close()
			for e, err := stream.Next(); err == nil; e, err = stream.Next() {
				seen = append(seen, e)
			}
		})
		n.awaitSynced()
		settled := n.status().Settled
		for sender := range 4 {
			load.Go(func() {
				for i := range 5000 {
					tx := net.Transfer(net.GenesisOutput((life*4+sender)*5000+i), 0)
					if _, err := n.Submit(t.Context(), tx); err != nil {
						return
					}
					mu.Lock()
					accepted = append(accepted, tx)
					mu.Unlock()
				}
			})
		}
		nodetest.Await(t, "history to settle", func() bool { return n.status().Settled > settled })
		require.NoError(t, n.stop())
		load.Wait()
		require.ErrorIs(t, n.Read(t.Context(), func(*view.Reader) { t.Error("a stopped node ran a call") }), api.ErrNotRun)
	}

	alone := start(t, c)
	require.NotEmpty(t, accepted)
	require.NoError(t, alone.Read(t.Context(), func(r *view.Reader) {
		for _, tx := range accepted {
			if v, _ := r.Transaction(tx.ID()); !v.Confirmed {
				t.Errorf("transaction %s is lost", tx.ID())
				return
			}
		}
	}))
	require.Equal(t, seen, alone.history("", 0, uint64(len(seen))))
	var seq uint64
	for _, e := range seen {
		if e.Kind == event.BlockIssued {
			require.Greater(t, e.Block.Seq, seq)
			seq = e.Block.Seq
		}
	}
	require.Equal(t, seq, alone.status().Seq)
}

func TestTheStreamOutlivesARestartButNotAWipe(t *testing.T) {
	net := nodetest.New(t, 1, 1)
	c := configure(t, net, 0)
	first := start(t, c)
	before := first.status()
	require.NoError(t, first.stop())

	second := start(t, c)
	require.Equal(t, event.Started, second.history(before.Stream, before.LastEvent, before.LastEvent+1)[0].Kind)
	_, err := second.Events(t.Context(), before.Stream, 1<<40)
	requireRefusal(t, client.StreamChanged, err)

	_, err = start(t, configure(t, net, 0)).Events(t.Context(), before.Stream, 0)
	requireRefusal(t, client.StreamChanged, err)
}

func TestALateNodeCatchesUpInBatches(t *testing.T) {
	net, a, _ := pair(t)
	txs := net.Transfers(0, 3*client.MaxBatch)
	for batch := range slices.Chunk(txs, client.MaxBatch) {
		nodetest.Await(t, "a batch to be accepted", func() bool {
			outcomes, err := a.SubmitBatch(t.Context(), batch)
			require.NoError(t, err)
			return !slices.ContainsFunc(outcomes, func(o client.Outcome) bool { return o.Error != nil })
		})
	}
	late := start(t, configure(t, net, 2), a)
	late.awaitConfirmed(txs[len(txs)-1])
	nodetest.Await(t, "equal ledgers", func() bool { return late.status().LedgerDigest == a.status().LedgerDigest })
	require.Greater(t, late.status().Counts.SyncedBlocks, uint64(len(txs)/2))
}

func TestDuplicatesAndBadBlocksAreCountedAndTheRestBooked(t *testing.T) {
	net := nodetest.New(t, 0, 1, 1)
	n := start(t, configure(t, net, 0))
	links := []*gossip.Link{linkAs(t, net, 1, n), linkAs(t, net, 2, n)}
	good := net.Votes(1, 500)
	forged := tangle.Sign(net.ID, net.Keys[2], tangle.Content{Issuer: 1, Seq: 999, BlockRefs: []digest.ID{net.GenesisBlock}})
	links[0].Send(&message.Message{Kind: message.Gossip, Blocks: slices.Concat(good[:100], []*tangle.Block{forged, {}}, good[100:])})
	links[1].Send(&message.Message{Kind: message.Gossip, Blocks: good})
	nodetest.Await(t, "the blocks", func() bool {
		counts := n.status().Counts
		return counts.Blocks == 500 && counts.InvalidBlocks == 1 && n.metric("gossip_received_blocks_total") == 1002
	})
	require.EqualValues(t, 500, n.metric("gossip_duplicate_blocks_total"))
	require.EqualValues(t, 1, n.metric("gossip_malformed_blocks_total"))
	require.Equal(t, []string{"n2", "n3"}, n.status().Peers)
}

func TestLagCountsOverlappingWaitsOnce(t *testing.T) {
	ms := func(n int) clock.Time { return clock.Time(n) * clock.Time(time.Millisecond) }
	var l lag
	l.note(ms(0), ms(100))
	require.Zero(t, l.late)
	l.note(ms(1000), ms(1500))
	l.note(ms(1200), ms(1600))
	l.note(ms(3000), ms(3150))
	require.Equal(t, 550*time.Millisecond, l.late)
	require.Equal(t, 500*time.Millisecond, l.longest)

	l.note(ms(4300), ms(4500))
	l.note(ms(4000), ms(4500))
	require.Equal(t, 950*time.Millisecond, l.late, "older work that is begun second counts in full")
}

func TestAStalledLoopShowsInTheStatus(t *testing.T) {
	_, a, _ := pair(t)
	require.NoError(t, a.await(t.Context(), &call{read: func(now clock.Time) {
		time.Sleep(max(0, a.engine.Deadline().Sub(now)) + 3*lateAfter)
	}}))
	nodetest.Await(t, "the lag", func() bool {
		s := a.status()
		return s.MaxLagSeconds >= 3*lateAfter.Seconds() && s.LateSeconds >= 2*lateAfter.Seconds()
	})
}
