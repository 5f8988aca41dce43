package resilience

import (
	"os"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/node/internal/store"
)

// history is a Tangle of four issuers at 100 blocks/s that ends now. Each block has
// eight parents, and one in every carries a transfer.
func history(network nodetest.Net, count, every int) (blocks []*tangle.Block) {
	const gap = 10 * time.Millisecond
	began := clock.From(time.Now()).Add(-time.Duration(count) * gap)
	recent, coins := []digest.ID{network.GenesisBlock}, make([]ledger.OutputID, 1000)
	for i := range coins {
		coins[i] = network.GenesisOutput(i)
	}
	for i := range count {
		c := tangle.Content{Issuer: i % 4, Seq: uint64(1 + i/4), IssuedAt: began.Add(time.Duration(i) * gap), BlockRefs: slices.Clone(recent)}
		if i%every == 0 {
			coin := &coins[i/every%len(coins)]
			c.Transaction = network.Transfer(*coin, 0)
			*coin = c.Transaction.OutputID(0)
		}
		b := tangle.Sign(network.ID, network.Keys[c.Issuer], c)
		tangle.Trust(network.Network, b)
		blocks, recent = append(blocks, b), append(recent[max(0, len(recent)-7):], b.ID())
	}
	return blocks
}

// veteran starts a node that issues nothing, on the store that it would have after
// living through the blocks.
func veteran(t testing.TB, network nodetest.Net, self int, blocks []*tangle.Block) *host {
	h := newHost(t, network, self)
	c := &h.config
	c.Protocol.Rate = 0
	s, err := store.Open(store.Options{Dir: c.DataDir, Network: network.Network, Owner: c.Key.Public()})
	require.NoError(t, err)
	e, err := engine.New(engine.Config{Network: network.Network, Key: c.Key, Protocol: c.Protocol, Archive: s})
	require.NoError(t, err)
	e.Step(engine.Input{Kind: engine.Start, Now: blocks[0].IssuedAt})
	for _, b := range blocks {
		e.Step(engine.Input{Kind: engine.ReceiveBlock, Now: b.IssuedAt, Peer: engine.NoPeer, Block: b})
		e.Step(engine.Input{Kind: engine.Tick, Now: b.IssuedAt})
		require.NoError(t, s.Commit(e.Step(engine.Input{Kind: engine.Flush}).Effects))
	}
	require.NoError(t, s.Close())
	h.start()
	require.EqualValues(t, len(blocks), h.status().Counts.Blocks)
	return h
}

func TestCatchingUpTakesNoGoroutineOrRequestPerBlock(t *testing.T) {
	const count = 15_000
	network := nodetest.New(t, 1, 1, 1, 1)
	blocks := history(network, count, 10)
	wiped := newHost(t, network, 3)
	wiped.config.Protocol.Rate = 0
	peers := []*host{veteran(t, network, 0, blocks), veteran(t, network, 1, blocks)}
	wiped.dial("n1", peers[0])
	wiped.dial("n2", peers[1])
	require.Positive(t, peers[0].status().Settled, "nothing is served from the store")

	wiped.start()
	var goroutines, cores float64
	nodetest.Await(t, "the node to catch up", func() bool {
		for _, h := range append(peers, wiped) {
			m := nodetest.Metrics(t, h.url)
			goroutines, cores = max(goroutines, m["go_goroutines"]), m["go_sched_gomaxprocs_threads"]
		}
		return wiped.status().Synced && wiped.status().Counts.Blocks == count
	})
	status := wiped.status()
	require.Equal(t, peers[0].status().LedgerDigest, status.LedgerDigest)
	require.Less(t, goroutines, 64+2*cores)
	require.Zero(t, status.Counts.RequestedBlocks+status.Counts.DroppedBlocks)
	// A request by ID takes 32 bytes for each block.
	require.Less(t, wiped.metric("tangled_gossip_sent_bytes_total"), float64(count))
}

// BenchmarkCatchUp times a wiped node from the start of its process until it has
// verified, booked and stored a neighbour's 100,000 blocks.
func BenchmarkCatchUp(b *testing.B) {
	const count = 100_000
	for _, load := range []struct {
		name  string
		every int
	}{{"a-transfer-in-ten", 10}, {"all-transfers", 1}} {
		b.Run(load.name, func(b *testing.B) {
			network := nodetest.New(b, 1, 1, 1, 1)
			peer := veteran(b, network, 0, history(network, count, load.every))
			var wall, cpu time.Duration
			var resident float64
			served := -peer.metric("process_cpu_seconds_total")
			for b.Loop() {
				wiped := newHost(b, network, 3)
				wiped.config.Protocol.Rate = 0
				wiped.dial("n1", peer)
				began := time.Now()
				wiped.start()
				for ; wiped.status().Counts.Blocks < count; time.Sleep(50 * time.Millisecond) {
					require.Less(b, time.Since(began), 5*time.Minute)
					resident = max(resident, wiped.metric("process_resident_memory_bytes"))
				}
				wall += time.Since(began)
				require.Equal(b, peer.status().LedgerDigest, wiped.status().LedgerDigest)
				cpu += cpuTime(wiped.stop(syscall.SIGKILL))
			}
			served += peer.metric("process_cpu_seconds_total")
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(b.N*count)/wall.Seconds(), "blocks/s")
			b.ReportMetric(cpu.Seconds()/float64(b.N), "node-cpu-s")
			b.ReportMetric(served/float64(b.N), "peer-cpu-s")
			b.ReportMetric(resident/1e6, "node-MB")
		})
	}
}

func cpuTime(s *os.ProcessState) time.Duration { return s.UserTime() + s.SystemTime() }
