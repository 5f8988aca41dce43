package collect

import (
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// Samples is a distribution of latencies, as exact as a result's. The zero
// value is empty.
type Samples struct{ h histogram }

// Add counts one sample.
func (s *Samples) Add(d time.Duration) { s.h.add(d) }

// Count returns the number of samples.
func (s *Samples) Count() uint64 { return s.h.count }

// Percentile returns the nearest-rank sample in seconds, for p from 1 to 100.
func (s *Samples) Percentile(p int) float64 { return result.Seconds(s.h.percentile(uint64(p))) }

// Merge adds all of another's samples.
func (s *Samples) Merge(other *Samples) {
	h, o := &s.h, &other.h
	if o.count == 0 {
		return
	}
	h.buckets = append(h.buckets, make([]uint64, max(len(o.buckets)-len(h.buckets), 0))...)
	for i, n := range o.buckets {
		h.buckets[i] += n
	}
	if h.count == 0 || o.min < h.min {
		h.min = o.min
	}
	h.max, h.count, h.sum = max(h.max, o.max), h.count+o.count, h.sum+o.sum
}

// Latencies holds the samples behind a result.Latencies.
type Latencies struct{ Block, BlockFromSolid, Transaction Samples }

// Merge adds all of another's samples.
func (l *Latencies) Merge(other *Latencies) {
	l.Block.Merge(&other.Block)
	l.BlockFromSolid.Merge(&other.BlockFromSolid)
	l.Transaction.Merge(&other.Transaction)
}

// AddLatencies adds the run's samples to a pool.
func (c *Collector) AddLatencies(pool *Latencies) {
	pool.Merge(&Latencies{Samples{c.block}, Samples{c.fromSolid}, Samples{c.transaction}})
}
