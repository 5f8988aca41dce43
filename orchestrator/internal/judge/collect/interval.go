package collect

import (
	"slices"
	"time"
)

// Interval cuts a collector's block latencies into stretches of time. The zero
// value begins at the run's start.
type Interval struct{ before []uint64 }

// Next returns the number of samples since the last call, and their percentiles.
func (in *Interval) Next(c *Collector) (count uint64, p50, p99 time.Duration) {
	h := histogram{buckets: slices.Clone(c.block.buckets), min: c.block.min, max: c.block.max}
	for i := range h.buckets {
		if i < len(in.before) {
			h.buckets[i] -= in.before[i]
		}
		h.count += h.buckets[i]
	}
	in.before = append(in.before[:0], c.block.buckets...)
	if h.count == 0 {
		return 0, 0, 0
	}
	return h.count, h.percentile(50), h.percentile(99)
}
