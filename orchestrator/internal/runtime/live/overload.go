package live

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/node/client"
)

// The thresholds of overload.
const (
	// tolerance is the share of packets, submissions, events or a node's time
	// that may be late: too little to move a median or a 90th percentile much.
	tolerance = 0.05
	// minLate and minLateSeconds keep one brief delay from marking a short run as overloaded.
	minLate        = 10
	minLateSeconds = 0.5

	submissionLateAfter = 100 * time.Millisecond
	eventLateAfter      = time.Second

	// watchInterval is the time between readings of a node's lag.
	watchInterval = time.Second
)

// signs gathers the evidence that the machine is too busy.
type signs struct {
	// shapedBefore holds the shaper's figures from the start-up, which do not count.
	shapedBefore        link.Stats
	submissions, events tally
	rejected            int
}

type tally struct{ all, late atomic.Uint64 }

func (t *tally) record(late bool) {
	t.all.Add(1)
	if late {
		t.late.Add(1)
	}
}

// reasons lists the thresholds that were crossed, once the workers have ended.
func (s *signs) reasons(shaped link.Stats, nodes []*node) (reasons []string) {
	add := func(format string, args ...any) { reasons = append(reasons, fmt.Sprintf(format, args...)) }
	share := func(late, all uint64, what string, limit time.Duration) {
		if late >= minLate && float64(late) > tolerance*float64(all) {
			add("%.0f%% of %s more than %v late", 100*float64(late)/float64(all), what, limit)
		}
	}
	if dropped := shaped.Overflow - s.shapedBefore.Overflow; dropped > 0 {
		add("the shaper dropped %d packets for lack of room", dropped)
	}
	share(shaped.Late-s.shapedBefore.Late, shaped.Packets-s.shapedBefore.Packets, "packets left the shaper", link.LateAfter)
	share(s.submissions.late.Load(), s.submissions.all.Load(), "transactions were submitted", submissionLateAfter)
	share(s.events.late.Load(), s.events.all.Load(), "events reached the collector", eventLateAfter)
	if s.rejected > 0 {
		add("%d transactions found their node's queue full", s.rejected)
	}
	var worst *node
	lagging := 0
	for _, n := range nodes {
		if n.late >= minLateSeconds && n.late > tolerance*n.watched {
			lagging++
			if worst == nil || n.late > worst.late {
				worst = n
			}
		}
	}
	if worst != nil {
		add("%d of %d nodes fell behind their timers, %s for %.1f s of %.1f s", lagging, len(nodes), worst.name, worst.late, worst.watched)
	}
	return reasons
}

// watch adds up the time that a node's loop is behind. It leaves out delays
// that overload did not cause: pauses, and catching up after a start.
func (r *Runtime) watch(n *node, last client.Status) {
	_, unbroken := n.snapshot()
	for sleep(r.ctx, watchInterval) {
		s, changed := n.snapshot()
		if s.absence() != "" || r.Now().Sub(s.since) < watchInterval {
			continue
		}
		ctx, cancel := context.WithCancel(r.ctx)
		release := context.AfterFunc(changed, cancel)
		status, err := n.api.Status(ctx)
		release()
		cancel()
		if err != nil {
			continue
		}
		if unbroken.Err() == nil && last.Synced && status.StartedAt == last.StartedAt {
			n.late += status.LateSeconds - last.LateSeconds
			n.watched += status.Time.Sub(last.Time).Seconds()
		}
		// Skip the probes that waited through a pause, and those reported last time.
		r.postProbes(n, status.Probes, s.since, last.Probes)
		last, unbroken = status, changed
	}
}
