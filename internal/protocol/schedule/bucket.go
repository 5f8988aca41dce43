package schedule

import (
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

// A bucket allows a burst of BurstTime's worth of blocks, plus MinBurst.
const (
	BurstTime = 200 * time.Millisecond
	MinBurst  = 4
)

// bucket is a token bucket, kept as a clock that each block moves on by one interval.
type bucket struct {
	interval time.Duration
	clock    clock.Time
}

func newBucket(rate float64) bucket {
	return bucket{interval: time.Duration(min(float64(time.Second)/rate, float64(24*time.Hour)))}
}

// opens is the earliest time at which the next block may pass.
func (b *bucket) opens() clock.Time { return b.clock.Add(-BurstTime - MinBurst*b.interval) }

func (b *bucket) take(now clock.Time) { b.clock = max(b.clock, now).Add(b.interval) }
