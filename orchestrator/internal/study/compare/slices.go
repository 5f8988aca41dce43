package compare

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/tanglenet/tanglenet/orchestrator/internal/percentile"
)

const (
	// A run is cut into slices of issue time. Each is several median latencies long, so
	// that neighbouring slices are nearly independent.
	minSlices, maxSlices      = 5, 20
	shortestSlice, idealSlice = 4, 10
	// resamples brings the standard error to within about 2%.
	resamples = 1000
	// bucketsPerLog gives a histogram buckets of 0.1%.
	bucketsPerLog = 1000
)

// acrossTime estimates the noise with a block bootstrap. It draws the same slices from
// both runs, so that the effects of their shared timeline do not count as noise.
func acrossTime(ctx context.Context, a, b run) (Cell, error) {
	cell := Cell{Method: TimeSlices}
	count, err := sliceCount(a, b)
	if err != nil {
		return cell, err
	}
	samplesA, err := readSamples(ctx, a, count)
	if err != nil {
		return cell, err
	}
	samplesB, err := readSamples(ctx, b, count)
	if err != nil {
		return cell, err
	}
	for k, kind := range kinds {
		inA, inB := a.items[k], b.items[k]
		if inA.total+inB.total == 0 {
			continue
		}
		for _, p := range percentiles {
			row := Row{Item: string(kind), Figure: p.name}
			if inA.latency.Count > 0 {
				row.A = new(p.of(inA.latency))
			}
			if inB.latency.Count > 0 {
				row.B = new(p.of(inB.latency))
			}
			row.shift = bootstrap(samplesA[k], samplesB[k], p.p)
			row.shift.value = p.log(inB) - p.log(inA)
			cell.Rows = append(cell.Rows, row)
		}
		cell.Rows = append(cell.Rows, shareRow(string(kind), unconfirmed, inA.share(), inB.share(), estimate{value: inB.logOdds() - inA.logOdds()}))
	}
	return cell, nil
}

// sliceCount sizes the slices by the run with the lower latency. They are too short for
// the other run only if the two really differ, so this raises no false alarm.
func sliceCount(a, b run) (int, error) {
	duration := min(a.duration, b.duration)
	median := max(min(a.items[0].latency.P50, b.items[0].latency.P50), resolution)
	least := minSlices * shortestSlice * median
	if duration < least {
		return 0, fmt.Errorf("%g s is too short to show the noise of a latency of %.2f s; use a duration of %.0fs or more, or compare sweeps",
			duration, median, math.Ceil(least))
	}
	return int(min(max(duration/(idealSlice*median), minSlices), maxSlices)), nil
}

// bootstrap estimates the error of the difference between two log percentiles.
func bootstrap(a, b sliced, p uint64) estimate {
	filled := float64(min(a.reaching(0), b.reaching(0)))
	if filled < minSlices {
		return estimate{}
	}
	random := rand.New(rand.NewPCG(1, 1))
	weights := make([]uint64, len(a))
	var shifts []float64
	for len(shifts) < resamples {
		clear(weights)
		for range weights {
			weights[random.IntN(len(weights))]++
		}
		inA, okA := a.logPercentile(p, weights)
		inB, okB := b.logPercentile(p, weights)
		if okA && okB {
			shifts = append(shifts, inB-inA)
		}
	}
	_, variance := moments(shifts)
	// Only the slices with samples at or above the percentile say anything about it.
	tailSlices := float64(a.reaching(a.bucket(p, a.once()))+b.reaching(b.bucket(p, b.once()))) / 2
	// Resampling n slices understates the variance by (n-1)/n.
	return estimate{stderr: math.Sqrt(variance * filled / (filled - 1)), freedom: max(tailSlices-1, 1)}
}

// sliced holds a histogram of log latencies for each slice. Its size depends on
// the largest sample, and not on their number.
type sliced [][]uint64

func (s sliced) add(slice int, seconds float64) {
	bucket := int(math.Log(max(seconds/resolution, 1)) * bucketsPerLog)
	if short := bucket + 1 - len(s[slice]); short > 0 {
		s[slice] = append(s[slice], make([]uint64, short)...)
	}
	s[slice][bucket]++
}

// accumulate makes the histograms cumulative. No sample may be added afterwards.
func (s sliced) accumulate() {
	for _, buckets := range s {
		for i := 1; i < len(buckets); i++ {
			buckets[i] += buckets[i-1]
		}
	}
}

// reaching counts the slices with a sample in the bucket or above.
func (s sliced) reaching(bucket int) (n int) {
	for _, buckets := range s {
		if len(buckets) > bucket {
			n++
		}
	}
	return n
}

// once returns the weights that take each slice once, which gives the original run.
func (s sliced) once() []uint64 { return slices.Repeat([]uint64{1}, len(s)) }

// upTo counts the samples up to a bucket, taking slice i weights[i] times.
func (s sliced) upTo(bucket int, weights []uint64) (n uint64) {
	for i, buckets := range s {
		if len(buckets) > 0 {
			n += weights[i] * buckets[min(bucket, len(buckets)-1)]
		}
	}
	return n
}

// bucket finds the nearest-rank sample, or returns -1 if there is none.
func (s sliced) bucket(p uint64, weights []uint64) int {
	const buckets = 64 * bucketsPerLog // more than any sample needs
	rank := percentile.Rank(s.upTo(buckets, weights), p)
	if rank == 0 {
		return -1
	}
	return sort.Search(buckets, func(i int) bool { return s.upTo(i, weights) >= rank })
}

func (s sliced) logPercentile(p uint64, weights []uint64) (float64, bool) {
	bucket := s.bucket(p, weights)
	return (float64(bucket)+0.5)/bucketsPerLog + math.Log(resolution), bucket >= 0
}
