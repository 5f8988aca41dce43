package collect

import (
	"math"
	"math/bits"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/percentile"
)

// precision gives each doubling 1024 buckets, so a bucket's middle is within
// 1/2048 of any sample in it. Below 2048 microseconds buckets are exact.
const precision = 10

// histogram counts durations in whole microseconds. It grows by 8 KB with each
// doubling of its largest sample, and not with their number.
type histogram struct {
	buckets         []uint64
	count, min, max uint64
	sum             float64
}

// add counts a negative duration, which happens only when a clock jumps, as zero.
func (h *histogram) add(d time.Duration) {
	v := uint64(max(d.Microseconds(), 0))
	shift := max(bits.Len64(v)-precision-1, 0)
	i := shift<<precision + int(v>>shift)
	if i >= len(h.buckets) {
		h.buckets = append(h.buckets, make([]uint64, i+1-len(h.buckets))...)
	}
	h.buckets[i]++
	if h.count == 0 || v < h.min {
		h.min = v
	}
	h.max = max(h.max, v)
	h.count++
	h.sum += float64(v)
}

// percentile returns the least sample that p percent of all do not exceed.
func (h *histogram) percentile(p uint64) time.Duration {
	rank := percentile.Rank(h.count, p)
	var seen uint64
	for i, n := range h.buckets {
		if seen += n; seen >= rank {
			shift := max(i>>precision-1, 0)
			middle := uint64(i-shift<<precision)<<shift + 1<<shift/2
			return time.Duration(min(max(middle, h.min), h.max)) * time.Microsecond
		}
	}
	return 0
}

func (h *histogram) summary() result.Latency {
	if h.count == 0 {
		return result.Latency{}
	}
	return result.Latency{
		Count: h.count,
		P50:   result.Seconds(h.percentile(50)),
		P90:   result.Seconds(h.percentile(90)),
		P99:   result.Seconds(h.percentile(99)),
		Min:   float64(h.min) / 1e6,
		Mean:  math.Round(h.sum/float64(h.count)) / 1e6,
		Max:   float64(h.max) / 1e6,
	}
}
