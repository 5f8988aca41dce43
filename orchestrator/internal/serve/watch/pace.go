package watch

import (
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

const (
	// keptSamples is three minutes' worth.
	keptSamples = 180
	// minInterval, in seconds, is the shortest sample. Without it, each step would add a very short one.
	minInterval = 0.75
)

// Sample is about one second of the testnet, up to At.
type Sample struct {
	At float64 `json:"at"`
	// Issued, Blocks and Transactions are per second. The last two count what was
	// confirmed for the first time, by any honest node.
	Issued       float64 `json:"issued"`
	Blocks       float64 `json:"blocks"`
	Transactions float64 `json:"transactions"`
	// P50 and P99 are of the latencies of all honest nodes' block confirmations,
	// and nil if there were none.
	P50 *float64 `json:"p50,omitempty"`
	P99 *float64 `json:"p99,omitempty"`
	// Tips is the largest tip pool among the nodes that represent the sides, and
	// nil if none answered.
	Tips *int `json:"tips,omitempty"`
}

type pace struct {
	samples   []Sample
	latencies collect.Interval
	// The totals at the last sample.
	at                           float64
	issued, blocks, transactions int
}

// sample takes a sample if one is due, and reports whether it did.
func (p *pace) sample(c *collect.Collector, r *result.Result) bool {
	took := r.Elapsed - p.at
	if took < minInterval {
		return false
	}
	blocks, transactions, _ := c.Progress()
	s := Sample{
		At: r.Elapsed, Issued: float64(r.Blocks.Issued-p.issued) / took,
		Blocks: float64(blocks-p.blocks) / took, Transactions: float64(transactions-p.transactions) / took,
	}
	if count, p50, p99 := p.latencies.Next(c); count > 0 {
		s.P50, s.P99 = new(result.Seconds(p50)), new(result.Seconds(p99))
	}
	p.at, p.issued, p.blocks, p.transactions = r.Elapsed, r.Blocks.Issued, blocks, transactions
	p.samples = append(last(p.samples, keptSamples-1), s)
	return true
}
