package engine

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// stream makes the blocks of a network at 100 blocks/s with a delay of 250 ms,
// and plays them to a node. One block in five carries a transfer.
type stream struct {
	*world
	node  *node
	rand  *rand.Rand
	now   clock.Time
	camps []*camp
	// sides holds each issuer's camp. With churn, one changes it every second.
	sides []int
	churn bool
}

// camp is the nodes that share one reality.
type camp struct {
	coins  []coin
	recent []*tangle.Block
	tips   []digest.ID
}

// newStream divides the nodes into two camps that disagree on every conflict, so that
// all conflicts stay open.
func newStream(b *testing.B, nodes, conflicts int) *stream {
	s := &stream{world: newWorld(b, slices.Repeat([]uint64{1}, nodes)...), rand: rand.New(rand.NewPCG(1, 1)), now: start}
	s.node = s.listener(func(c *Config) { c.Protocol.Rate = 100 })
	for side := range 1 + min(conflicts, 1) {
		c := &camp{tips: []digest.ID{s.GenesisBlock}}
		for i := range 1000 {
			c.coins = append(c.coins, s.genesis(1000*side+i))
		}
		var last []*tangle.Block
		for i := range conflicts / 2 {
			last = []*tangle.Block{s.block(side, s.spend(s.genesis(10_000+i)), last...)}
			s.node.feed(last...)
			c.tips[0] = last[0].ID()
		}
		s.camps = append(s.camps, c)
	}
	for issuer := range nodes - 1 {
		s.sides = append(s.sides, issuer%len(s.camps))
	}
	return s
}

func (s *stream) next() *tangle.Block {
	s.now = s.now.Add(10 * time.Millisecond)
	content := tangle.Content{Issuer: s.rand.IntN(len(s.sides)), IssuedAt: s.now}
	if second := s.now.Sub(start); s.churn && second%time.Second == 0 {
		// The issuers change camps in turn, so that neither camp nears the threshold.
		content.Issuer = int(second/time.Second) % len(s.sides)
		s.sides[content.Issuer] ^= 1
	}
	c := s.camps[s.sides[content.Issuer]]
	s.seqs[content.Issuer]++
	content.Seq = s.seqs[content.Issuer]
	for range 8 {
		content.BlockRefs = append(content.BlockRefs, c.tips[s.rand.IntN(len(c.tips))])
	}
	if s.rand.IntN(5) == 0 {
		spends, outputs := []ledger.Spend{{Output: c.coins[0].OutputID, Key: s.owner}}, []ledger.Output{{Amount: grant, Owner: s.owner.Public()}}
		content.Transaction = ledger.Sign(s.ID, 0, spends, outputs)
		c.coins = append(c.coins[1:], output(content.Transaction, 0))
	}
	b := tangle.Sign(s.ID, s.keys[content.Issuer], content)
	tangle.Trust(s.Network, b)
	if c.recent = append(c.recent, b); len(c.recent) > 25/len(s.camps) {
		seen := c.recent[0]
		c.recent = c.recent[1:]
		c.tips = append(slices.DeleteFunc(c.tips, func(id digest.ID) bool { return slices.Contains(seen.BlockRefs, id) }), seen.ID())
	}
	return b
}

// play returns the nanoseconds that a block took in the engine, and in batch
// verification if that is asked for.
func (s *stream) play(count int, verify bool) (booking, verifying float64) {
	const batch = 50
	n := s.node
	blocks := make([]*tangle.Block, batch)
	for range count / batch {
		for i := range blocks {
			blocks[i] = s.next()
		}
		began := time.Now()
		if verify {
			tangle.VerifyAll(s.Network, blocks)
		}
		verified := time.Now()
		for _, b := range blocks {
			n.ReceiveBlock(b.IssuedAt, 0, b)
		}
		n.Tick(s.now)
		effects := n.Step(Input{Kind: Flush}).Effects
		booking, verifying = booking+float64(time.Since(verified)), verifying+float64(verified.Sub(began))
		n.archive.Store(effects)
	}
	if status := n.Status(); status.Waiting > 0 || status.Counts.InvalidBlocks > 0 {
		s.t.Fatalf("%+v", status)
	}
	return booking / float64(count), verifying / float64(count)
}

// BenchmarkWidth times a block in four cases: 100 nodes, 1,000 nodes, 1,000 open
// conflicts, and as many with changing votes. It reports the time with and without
// signature checks. The cases take turns, so that the host's noise affects all alike.
func BenchmarkWidth(b *testing.B) {
	const rounds, window = 15, 2000
	cases := []struct {
		name             string
		nodes, conflicts int
		churn            bool
	}{{"base", 100, 0, false}, {"nodes", 1000, 0, false}, {"conflicts", 100, 1000, false}, {"churn", 100, 1000, true}}
	var streams []*stream
	for _, c := range cases {
		streams = append(streams, newStream(b, c.nodes, c.conflicts))
		streams[len(streams)-1].churn = c.churn
		streams[len(streams)-1].play(20_000, false)
	}
	engine, whole := make([][]float64, len(cases)), make([][]float64, len(cases))
	for b.Loop() {
		for range rounds {
			for i, s := range streams {
				booking, verifying := s.play(window, true)
				engine[i], whole[i] = append(engine[i], booking), append(whole[i], booking+verifying)
			}
		}
	}
	median := func(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
	for i, c := range cases {
		if open := len(slices.Collect(streams[i].node.state.Ledger.Conflicts())); open != c.conflicts {
			b.Fatalf("%d conflicts are in memory, not %d", open, c.conflicts)
		}
		b.ReportMetric(median(whole[i])/1000, c.name+"-us")
		b.ReportMetric(median(engine[i])/1000, c.name+"-engine-us")
	}
}

func BenchmarkBooking(b *testing.B) {
	s := newStream(b, 100, 0)
	s.play(15_000, false)
	b.ResetTimer()
	booking, _ := s.play(max(b.N, 1000), false)
	b.ReportMetric(booking, "ns/op")
}
