package daemon

import (
	"encoding/binary"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/codec"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/node/config"
	"github.com/tanglenet/tanglenet/node/internal/gossip"
)

// source makes a Tangle of four issuers' blocks, each with eight parents and a
// transfer. A transfer spends the output of an earlier one, at a fixed distance.
type source struct {
	nodetest.Net
	began  clock.Time
	made   int
	recent []digest.ID
	coins  []ledger.OutputID
}

// blockGap dates the blocks, and so puts 40,000 of them in a horizon of one second.
const blockGap = 25 * time.Microsecond

func newSource(b *testing.B, before int) *source {
	s := &source{Net: nodetest.New(b, 0, 1, 1, 1, 1), began: clock.From(time.Now()), coins: make([]ledger.OutputID, before)}
	for i := range s.coins {
		s.coins[i] = s.GenesisOutput(i)
	}
	s.recent = []digest.ID{s.GenesisBlock}
	return s
}

func (s *source) next(count int) (blocks []*tangle.Block) {
	for ; len(blocks) < count; s.made++ {
		issuer, coin := 1+s.made%4, &s.coins[s.made%len(s.coins)]
		tx := s.Transfer(*coin, 0)
		b := tangle.Sign(s.ID, s.Keys[issuer], tangle.Content{
			Issuer: issuer, Seq: uint64(1 + s.made/4), IssuedAt: s.began.Add(time.Duration(s.made) * blockGap), BlockRefs: slices.Clone(s.recent), Transaction: tx,
		})
		blocks, s.recent, *coin = append(blocks, b), append(s.recent[max(0, len(s.recent)-7):], b.ID()), tx.OutputID(0)
	}
	return blocks
}

const bareBlocks = 16_384

// bareRate is the blocks per second whose signatures all cores can verify when
// they do nothing else, at the best of several batch sizes.
func (s *source) bareRate(b *testing.B, blocks []*tangle.Block) (best float64) {
	blocks = blocks[:bareBlocks]
	var claims []keys.Claim
	for _, block := range blocks {
		// What an issuer signs is private to its package, but costs the same as this.
		claims = append(claims, keys.Claim{Key: s.Nodes[block.Issuer].Key, Hash: block.ID(), Signature: s.Keys[block.Issuer].Sign(block.ID())})
		claims = ledger.AppendClaims(claims, s.ID, block.Transaction)
	}
	for _, size := range []int{64, 256, 1024} {
		batches := slices.Collect(slices.Chunk(claims, size))
		var next atomic.Int64
		var workers sync.WaitGroup
		runtime.GC() // or the node's garbage would slow the baseline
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
		best = max(best, float64(len(blocks))/time.Since(began).Seconds())
	}
	return best
}

func BenchmarkBare(b *testing.B) {
	source := newSource(b, 1000)
	blocks, rate := source.next(bareBlocks), 0.0
	for b.Loop() {
		rate += source.bareRate(b, blocks)
	}
	b.ReportMetric(rate/float64(b.N), "blocks/s")
}

// sink is a node, and a TCP peer that shares its cores.
type sink struct {
	*running
	link *gossip.Link
	fed  uint64
}

func newSink(b *testing.B, net nodetest.Net, horizon time.Duration) *sink {
	return newRecordingSink(b, net, horizon, config.Record{})
}

func newRecordingSink(b *testing.B, net nodetest.Net, horizon time.Duration, record config.Record) *sink {
	c := configure(b, net, 0)
	c.Record = record
	c.Protocol.Capacity, c.Protocol.Horizon = engine.MaxCapacity, horizon
	n := start(b, c)
	s := &sink{running: n, link: linkAs(b, net, 1, n)}
	n.awaitSynced()
	return s
}

// feed returns the rate at which the node verified, booked and stored the blocks.
func (s *sink) feed(b *testing.B, blocks []*tangle.Block) float64 {
	const window = 4000
	began, before := time.Now(), s.fed
	for end := before + uint64(len(blocks)); s.Booked() < end; time.Sleep(10 * time.Millisecond) {
		for ; s.fed < min(end, s.Booked()+window); s.fed++ {
			s.link.Flood(blocks[s.fed-before])
		}
		require.Less(b, time.Since(began), 5*time.Minute, "only %d blocks were booked", s.Booked())
	}
	rate := float64(len(blocks)) / time.Since(began).Seconds()
	require.GreaterOrEqual(b, s.status().Counts.ConfirmedTransactions, s.fed-4)
	return rate
}

// regimes are the states that a node's history can be in. During its first horizon a
// node is young, and nothing settles. After that, blocks settle as fast as they come,
// and a transfer's input is either still in memory or cold, in the store.
var regimes = []struct {
	name     string
	horizon  time.Duration
	inputAge int
}{{"young", time.Hour, 1000}, {"settling", engine.MinHorizon, 1000}, {"cold", engine.MinHorizon, 60_000}}

// BenchmarkThroughput sends blocks with signed transfers from a TCP peer through
// verification, booking, voting and the store. The ratio is to bare verification,
// measured before and after.
func BenchmarkThroughput(b *testing.B) {
	for _, regime := range regimes {
		b.Run(regime.name, func(b *testing.B) {
			source := newSource(b, regime.inputAge)
			// These spend genesis outputs, which need no read from the store.
			first, blocks := source.next(regime.inputAge), source.next(200_000)
			var node, bare float64
			for b.Loop() {
				bare += source.bareRate(b, blocks) / 2
				sink := newSink(b, source.Net, regime.horizon)
				sink.feed(b, first)
				node += sink.feed(b, blocks)
				require.NoError(b, sink.stop())
				bare += source.bareRate(b, blocks) / 2
			}
			b.ReportMetric(node/float64(b.N), "blocks/s")
			b.ReportMetric(bare/float64(b.N), "baseline")
			b.ReportMetric(node/bare, "ratio")
		})
	}
}

// BenchmarkHistory compares a node's time for a block after 1,000,000 blocks
// with that after 100,000. Each is the mean of the next 200,000. A collection or a
// compaction may fall into one and not the other, so compare several runs.
func BenchmarkHistory(b *testing.B) {
	const step = 100_000
	for _, regime := range regimes {
		b.Run(regime.name, func(b *testing.B) {
			source := newSource(b, regime.inputAge)
			// Keep the blocks encoded, so that they add no work for the garbage collector.
			var encoded [12][]byte
			for i := range encoded {
				for _, block := range source.next(step) {
					encoded[i] = append(binary.BigEndian.AppendUint16(encoded[i], uint16(len(block.Bytes()))), block.Bytes()...)
				}
			}
			var early, late float64
			for b.Loop() {
				sink := newSink(b, source.Net, regime.horizon)
				var micros []float64
				for _, data := range encoded {
					var blocks []*tangle.Block
					for r := codec.NewReader(data); r.Len() > 0; {
						block, err := tangle.Decode(r.Bytes(int(r.Uint16())))
						require.NoError(b, err)
						blocks = append(blocks, block)
					}
					micros = append(micros, 1e6/sink.feed(b, blocks))
				}
				b.Logf("microseconds for a block, by 100,000: %.0f", micros)
				early, late = early+(micros[1]+micros[2])/2, late+(micros[10]+micros[11])/2
				require.NoError(b, sink.stop())
			}
			b.ReportMetric(late/float64(b.N), "us/block")
			b.ReportMetric(early/float64(b.N), "baseline")
			b.ReportMetric(late/early, "ratio")
		})
	}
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
