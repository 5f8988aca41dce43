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
	busyRate       = 500
	quietAfter     = 5 * time.Second
	sampleInterval = 250 * time.Millisecond
	// These are values of GOGC: the garbage allowed, in percent of the live heap.
	busyGCPercent, quietGCPercent = 100, 15
)

// tuneGC collects garbage more often while the node is quiet, until ctx ends. That
// trades idle CPU time for memory: by default Go lets the heap grow to twice its
// live size, and the live size includes the buffers of a database compaction.
func tuneGC(ctx context.Context, node *daemon.Node) {
	if os.Getenv("GOGC") != "" {
		return
	}
	p, percent := activity{at: time.Now(), busyAt: time.Now()}, busyGCPercent
	defer debug.SetGCPercent(busyGCPercent)
	for ticks := time.Tick(sampleInterval); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		if next := p.gcPercent(time.Now(), node.Booked()); next != percent {
			percent = next
			debug.SetGCPercent(percent)
		}
	}
}

// activity tells a busy node from a quiet one by its count of booked blocks.
type activity struct {
	blocks     uint64
	at, busyAt time.Time
}

func (p *activity) gcPercent(now time.Time, blocks uint64) int {
	if float64(blocks-p.blocks) >= busyRate*max(now.Sub(p.at), sampleInterval).Seconds() {
		p.busyAt = now
	}
	if p.blocks, p.at = blocks, now; now.Sub(p.busyAt) < quietAfter {
		return busyGCPercent
	}
	return quietGCPercent
}
