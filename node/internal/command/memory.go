package command

import (
	"context"
	"os"
	"runtime/debug"
	"time"

	"github.com/tanglenet/tanglenet/node/internal/daemon"
)

const (
	// A node is quiet once it has booked fewer than busyRate blocks a second for quietAfter.
	busyRate   = 500
	quietAfter = 5 * time.Second
	lookEvery  = 250 * time.Millisecond
	// The garbage that Go may keep, in percent of the live heap.
	busyGarbage, quietGarbage = 100, 15
)

// paceCollector has a quiet node spend idle time on staying small, until ctx ends.
// Go's default doubles whatever is live, the buffers of a compaction included.
func paceCollector(ctx context.Context, node *daemon.Node) {
	if os.Getenv("GOGC") != "" {
		return
	}
	p, percent := pace{at: time.Now(), busyAt: time.Now()}, busyGarbage
	defer debug.SetGCPercent(busyGarbage)
	for ticks := time.Tick(lookEvery); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		if next := p.garbage(time.Now(), node.Booked()); next != percent {
			percent = next
			debug.SetGCPercent(percent)
		}
	}
}

// pace follows a count of blocks.
type pace struct {
	blocks     uint64
	at, busyAt time.Time
}

func (p *pace) garbage(now time.Time, blocks uint64) int {
	if float64(blocks-p.blocks) >= busyRate*max(now.Sub(p.at), lookEvery).Seconds() {
		p.busyAt = now
	}
	if p.blocks, p.at = blocks, now; now.Sub(p.busyAt) < quietAfter {
		return busyGarbage
	}
	return quietGarbage
}
