package engine

import (
	"syscall"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkRules reports a node's CPU time for each transaction, when four take 2,000 a second
// and history settles. It includes signing, but no check of a signature.
func BenchmarkRules(b *testing.B) {
	const nodes, perHop, count = 4, 40, 20_000
	for b.Loop() {
		for _, rule := range []string{network.Approval, network.Certified} {
			c := newWorld(b, 1, 1, 1, 1).under(rule).cluster(func(c *Config) { c.Protocol.SRRS, c.Protocol.Horizon = true, 2*time.Second })
			transactions := make([]*ledger.Transaction, count)
			for i := range transactions {
				transactions[i] = c.spend(c.genesis(i))
			}
			began := cpuTime(b)
			for i, tx := range transactions {
				c.nodes[i%nodes].Step(Input{Kind: SubmitVerified, Now: c.now, Transaction: tx})
				if (i+1)%perHop == 0 {
					c.run(hop)
				}
			}
			c.run(time.Second)
			b.ReportMetric(float64((cpuTime(b)-began).Microseconds())/count/nodes, rule+"-us")
			if got := c.nodes[0].Status().Counts.ConfirmedTransactions; got != count {
				b.Fatalf("%s confirmed %d transactions", rule, got)
			}
		}
	}
}
