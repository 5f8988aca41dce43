package recording

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/engine"
)

// BenchmarkSnapshot times the pause in which a node begins a new segment, by the blocks in
// its memory. Every tenth has a transfer. The default testnet's nodes hold about 13,000.
func BenchmarkSnapshot(b *testing.B) {
	for _, blocks := range []int{13_000, 130_000} {
		b.Run(fmt.Sprint(blocks), func(b *testing.B) {
			c := newCluster(b, 1, func(c *cluster) { c.protocol.Rate, c.protocol.Horizon = 450, time.Hour }, 1)
			c.run(4 * time.Second)
			h := c.hosts[0]
			for i := 0; h.Engine().View().Status().Counts.Blocks < uint64(blocks); i++ {
				require.NoError(b, c.step(0, engine.Input{Kind: engine.SubmitVerified, Transaction: c.Transfer(c.GenesisOutput(i), 0)}).Err)
				c.run(c.hop)
			}
			for b.Loop() {
				require.NoError(b, h.nextSegment())
			}
			b.ReportMetric(float64(h.out.size)/1e6, "MB")
		})
	}
}
