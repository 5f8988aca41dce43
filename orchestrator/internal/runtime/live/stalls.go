package live

import (
	"sync"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

const (
	// The orchestrator has stalled if there are more than maxBeatGap between two beats.
	beatInterval, maxBeatGap = 100 * time.Millisecond, 500 * time.Millisecond
	// The shaper has stalled if it takes more than maxPing to answer.
	pingInterval, maxPing = 250 * time.Millisecond, time.Second
)

// stalls notices when this process, or a shaper outside it, does not run. It reads the
// wall clock, because the monotonic one stands still while a machine is suspended.
type stalls struct {
	mu   sync.Mutex
	beat clock.Time
	// pinged is when the unanswered ping was sent, or 0.
	pinged clock.Time
	found  []runtime.Stall
}

var _ runtime.StallReporter = (*Runtime)(nil)

// Stalls implements runtime.StallReporter. It looks at the clock itself, since after a
// stall its caller may run before the goroutines that watch.
func (r *Runtime) Stalls() (found []runtime.Stall) {
	r.stalls.look(r.Now, func(s *stalls) { found, s.found = s.found, nil })
	return found
}

// look notes the stalls up to now, and then calls then under the same lock.
func (s *stalls) look(clockNow func() clock.Time, then func(*stalls)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := clockNow()
	if s.beat != 0 && now.Sub(s.beat) > maxBeatGap {
		s.found = append(s.found, runtime.Stall{From: s.beat, Until: now, Of: runtime.Orchestrator})
		if s.pinged != 0 {
			s.pinged = now // the shaper may have answered long ago
		}
	}
	if s.pinged != 0 && now.Sub(s.pinged) > maxPing {
		if last := len(s.found) - 1; last >= 0 && s.found[last].From == s.pinged {
			s.found = s.found[:last]
		}
		s.found = append(s.found, runtime.Stall{From: s.pinged, Until: now, Of: runtime.Shaper})
	}
	if s.beat != 0 {
		s.beat = now
	}
	then(s)
}

// watchStalls starts the goroutines that watch, until the observation ends.
func (r *Runtime) watchStalls() {
	r.stalls.look(r.Now, func(s *stalls) { s.beat = r.Now() })
	r.workers.Go(func() {
		for sleep(r.ctx, beatInterval) {
			r.stalls.look(r.Now, func(*stalls) {})
		}
		r.stalls.look(r.Now, func(s *stalls) { s.beat = 0 })
	})
	if shaper, ok := r.infra.(infra.RemoteShaper); ok {
		r.workers.Go(func() {
			for sleep(r.ctx, pingInterval) {
				r.stalls.look(r.Now, func(s *stalls) { s.pinged = r.Now() })
				shaper.PingShaper(r.ctx)
				r.stalls.look(r.Now, func(s *stalls) { s.pinged = 0 })
			}
		})
	}
}
