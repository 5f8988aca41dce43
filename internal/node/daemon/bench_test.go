package daemon

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/node/api/client"
	"github.com/tanglenet/tanglenet/internal/node/clock"
	"github.com/tanglenet/tanglenet/internal/node/digest"
	"github.com/tanglenet/tanglenet/internal/node/engine"
	"github.com/tanglenet/tanglenet/internal/node/keys"
	"github.com/tanglenet/tanglenet/internal/node/nodetest"
	"github.com/tanglenet/tanglenet/internal/node/tangle"
)

// transfers returns a Tangle of four issuers' blocks, each with eight parents and
// a transfer of a genesis output, and the signatures in it.
func transfers(net nodetest.Net, count int) (blocks []*tangle.Block, claims []keys.Claim) {
	recent := []digest.ID{net.GenesisBlock}
	for i, tx := range net.Transfers(0, count) {
		issuer := 1 + i%4
		b := tangle.Sign(net.ID, net.Keys[issuer], tangle.Content{
			Issuer: issuer, Seq: uint64(1 + i/4), IssuedAt: clock.From(time.Now()), BlockRefs: slices.Clone(recent), Transaction: tx,
		})
		blocks, recent = append(blocks, b), append(recent[max(0, len(recent)-7):], b.ID())
		// What an issuer signs is private to its package, but costs the same as this.
		claims = append(claims, keys.Claim{Key: net.Nodes[issuer].Key, Hash: b.ID(), Signature: net.Keys[issuer].Sign(b.ID())})
		claims = tx.Claims(claims, net.ID)
	}
	return blocks, claims
}

// verifyBare times all cores at nothing but batch verification.
func verifyBare(b *testing.B, claims []keys.Claim) time.Duration {
	batches := slices.Collect(slices.Chunk(claims, 2*jobSize))
	var next atomic.Int64
	var workers sync.WaitGroup
	began := time.Now()
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for i := next.Add(1); i <= int64(len(batches)); i = next.Add(1) {
				if slices.Contains(keys.VerifyAll(batches[i-1]), false) {
					b.Error("a signature does not verify")
				}
			}
		})
	}
	workers.Wait()
	return time.Since(began)
}

// BenchmarkThroughput sends blocks with signed transfers from a TCP peer through
// verification, booking, voting and the store. The ratio is to the rate of bare
// verification, measured before and after. The peer shares the cores.
func BenchmarkThroughput(b *testing.B) {
	const count, window = 50_000, 4000
	net := nodetest.New(b, 0, 1, 1, 1, 1)
	blocks, claims := transfers(net, count)
	var node, bare time.Duration
	for b.Loop() {
		c := configure(b, net, 0)
		c.Protocol.Capacity = engine.MaxCapacity
		n := start(b, c)
		link := linkAs(b, net, 1, n)
		n.awaitSynced()
		bare += verifyBare(b, claims) / 2

		began := time.Now()
		var counts engine.Counts
		for sent := 0; counts.Blocks < count; time.Sleep(10 * time.Millisecond) {
			for ; sent < min(count, int(counts.Blocks)+window); sent++ {
				link.Flood(blocks[sent])
			}
			require.NoError(b, n.Do(b.Context(), func(e *engine.Engine, _ clock.Time) { counts = e.Status().Counts }))
			require.Less(b, time.Since(began), 2*time.Minute, "only %d blocks were booked", counts.Blocks)
		}
		node += time.Since(began)
		require.GreaterOrEqual(b, counts.ConfirmedTransactions, uint64(count-4))
		require.NoError(b, n.stop())
		bare += verifyBare(b, claims) / 2
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(b.N*count)/node.Seconds(), "blocks/s")
	b.ReportMetric(float64(b.N*count)/bare.Seconds(), "bare-blocks/s")
	b.ReportMetric(bare.Seconds()/node.Seconds(), "ratio")
}

// BenchmarkSubmit sends signed transfers through the API's batches, two at a time.
func BenchmarkSubmit(b *testing.B) {
	const count = 20_000
	net := nodetest.New(b, 1, 0)
	txs := net.Transfers(0, count)
	var took time.Duration
	for b.Loop() {
		c := configure(b, net, 0)
		c.Protocol.Capacity = engine.MaxCapacity
		n := start(b, c)
		linkAs(b, net, 1, n)
		n.awaitSynced()
		began := time.Now()
		var senders sync.WaitGroup
		for half := range slices.Chunk(txs, count/2) {
			senders.Go(func() {
				for batch := range slices.Chunk(half, client.MaxBatch/4) {
					if _, err := n.SubmitBatch(b.Context(), batch); err != nil {
						b.Error(err)
					}
				}
			})
		}
		senders.Wait()
		took += time.Since(began)
		require.EqualValues(b, count, n.status().Counts.ConfirmedTransactions)
		require.NoError(b, n.stop())
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(b.N*count)/took.Seconds(), "transactions/s")
}
