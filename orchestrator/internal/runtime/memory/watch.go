package memory

import (
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/footprint"
)

// ErrExhausted is the cause of a simulation's end when it has neared the limit.
var ErrExhausted = errors.New("the simulation is running out of memory")

// The percentages of the limit at which the watcher acts.
const (
	// Above maxLive of data in use, the garbage collector would run all the time, and
	// there might be no room to write the result.
	maxLive = 70
	// The garbage collector is told to keep the process below softLimit.
	softLimit = 85
	// maxHeld is passed when memory grows faster than the collector reports it.
	maxHeld = 90
)

// How often the watcher reads the process's usage, and the system's limits.
const (
	usageInterval = 5 * time.Millisecond
	limitInterval = 500 * time.Millisecond
)

// watcher compares the process's usage with its limit. Its functions are replaced in tests.
type watcher struct {
	readLimit    func() Limit
	readUsage    func() usage
	setSoftLimit func(int64) int64
	collect      func()

	mu                   sync.Mutex
	limit                Limit
	usageRead, limitRead time.Time
}

var process = watcher{readLimit: ForProcess, readUsage: readUsage, setSoftLimit: debug.SetMemoryLimit, collect: debug.FreeOSMemory}

// Check returns an error that wraps ErrExhausted if the process is near its limit. Go
// cannot recover from a failed allocation, so a simulation has to ask as it goes. A call
// is cheap enough to make every millisecond.
func Check() error { return process.check(time.Now(), 0) }

// CheckRoomFor is like Check, for a caller that is about to allocate this much at once.
func CheckRoomFor(more footprint.Bytes) error { return process.check(time.Now(), more) }

func (w *watcher) check(now time.Time, more footprint.Bytes) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if more == 0 && now.Sub(w.usageRead) < usageInterval {
		return nil
	}
	w.usageRead = now
	if mode, _ := CurrentMode(); mode == Off {
		return nil
	}
	if now.Sub(w.limitRead) >= limitInterval {
		w.limit, w.limitRead = w.readLimit(), now
		w.setSoftLimit(int64(w.percent(softLimit)))
	}
	if u := w.readUsage(); u.live+more <= w.percent(maxLive) && u.held+more <= w.percent(maxHeld) {
		return nil
	}
	// The figures may include garbage, such as a simulation that has ended.
	w.collect()
	u := w.readUsage()
	if u.live+more <= w.percent(maxLive) && u.held+more <= w.percent(softLimit) {
		return nil
	}
	return fmt.Errorf("%w: it needs %v already, and more to collect garbage, but only %v; use fewer nodes, a lower rate, a shorter duration or fewer --jobs, or give it more memory",
		ErrExhausted, u.held+more, w.limit)
}

func (w *watcher) percent(n footprint.Bytes) footprint.Bytes { return w.limit.Bytes / 100 * n }
