package relay

import (
	"context"
	"sync"
	"time"
)

const (
	// One direction of a connection has at most minWindow bytes under way, like TCP with
	// its default limit. Each second that they take adds windowRate, up to maxWindow, so
	// that a long delay does not also limit the throughput.
	minWindow  = 4 << 20
	windowRate = 16 << 20
	maxWindow  = 64 << 20
	// segmentCost charges the window for a segment's bookkeeping, so tiny writes are bounded too.
	segmentCost = 128
)

func window(transit time.Duration) int {
	return int(min(minWindow+windowRate*transit.Seconds(), maxWindow))
}

// A flight queues the segments in transit, from one sender to one receiver. Unlike a
// channel, it is bounded in bytes and takes no memory while it is empty.
type flight struct {
	pushed, popped chan struct{}

	mu       sync.Mutex
	segments []segment
	size     int
}

func newFlight() *flight {
	return &flight{pushed: make(chan struct{}, 1), popped: make(chan struct{}, 1)}
}

func (f *flight) push(ctx context.Context, s segment) bool {
	for {
		f.mu.Lock()
		size := f.size + len(s.data) + segmentCost
		fits := size <= window(s.due.Sub(s.sent))
		if fits {
			f.segments, f.size = append(f.segments, s), size
		}
		f.mu.Unlock()
		if fits {
			notify(f.pushed)
			return true
		}
		select {
		case <-f.popped:
		case <-ctx.Done():
			return false
		}
	}
}

func (f *flight) pop(ctx context.Context) (segment, bool) {
	for {
		f.mu.Lock()
		if len(f.segments) > 0 {
			s := f.segments[0]
			f.segments[0], f.segments = segment{}, f.segments[1:]
			f.size -= len(s.data) + segmentCost
			f.mu.Unlock()
			notify(f.popped)
			return s, true
		}
		f.mu.Unlock()
		select {
		case <-f.pushed:
		case <-ctx.Done():
			return segment{}, false
		}
	}
}

func notify(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
