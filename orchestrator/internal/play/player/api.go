// Package player plays a plan on a runtime: the timeline, the load and the
// grace time. It feeds the collector and the checks, and writes the run's folder.
// Given a repeatable runtime, all that it does and writes is repeatable.
package player

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/attacker"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// Options adjusts a run. The zero value plays the scenario and writes nothing.
type Options struct {
	// OutDir is the run's folder. report.CheckDir checks it before a network is started.
	OutDir string
	// Brief leaves out the bulky files: confirmations, the event log and node logs.
	Brief bool
	// OpenEnded keeps the load going until the context ends, which is then no
	// error. It leaves out confirmations and the event log, and judges no liveness.
	OpenEnded bool
	// EndIfUnsafe cuts the grace time short once safety is broken, and liveness either
	// holds or may be anything. It does not wait for all nodes to confirm the abandoned spend.
	EndIfUnsafe bool
	// Progress is called on Run's goroutine after each step, and four times in
	// each second of the scenario.
	Progress func(Progress)
	// Changes, unless nil, is told of each change to a link or a host.
	Changes func(result.Change)
	// Answers, unless nil, stands in for the scenario's plugin, which is then not touched.
	Answers *attacker.Answers
	// Latencies, unless nil, is given the run's samples when it ends.
	Latencies *collect.Latencies
	// Control, unless nil, lets other goroutines watch and steer the run.
	Control *Control
	// Watcher may be nil, and needs a Control.
	Watcher Watcher
}

// Progress is a summary of a run that is cheap to make.
type Progress struct {
	Elapsed, Duration, Grace time.Duration
	// Blocks and Transactions count what at least one honest node has confirmed.
	Blocks, Transactions int
	// BlockLatency is the median so far.
	BlockLatency time.Duration
	Safe         bool
	// Step is set when a step has just been played.
	Step *result.Step
}

// ErrOver says that the run takes no more steps.
var ErrOver = errors.New("the run is over")

// Control watches and steers one run. Its methods are safe on any goroutine.
type Control struct {
	snapshot atomic.Pointer[result.Result]
	played   atomic.Pointer[[]scenario.Step]
	inbox    chan injection
	over     chan struct{}
}

type injection struct {
	step  scenario.Step
	reply chan<- injected
}

type injected struct {
	step result.Step
	err  error
}

// NewControl returns a Control for one call of Run.
func NewControl() *Control {
	return &Control{inbox: make(chan injection, 16), over: make(chan struct{})}
}

// Snapshot returns the result so far, renewed each second and after each step,
// or nil before the run has begun. The caller must not change it.
func (c *Control) Snapshot() *result.Result { return c.snapshot.Load() }

// Inject plays a step now, whatever its At, and returns once it has taken
// effect. An invalid step gives a *scenario.Error, and does not affect the run.
func (c *Control) Inject(ctx context.Context, step scenario.Step) (result.Step, error) {
	reply := make(chan injected, 1)
	inbox := c.inbox
	for {
		select {
		case inbox <- injection{step, reply}:
			inbox = nil
		case r := <-reply:
			return r.step, r.err
		case <-ctx.Done():
			return result.Step{}, ctx.Err()
		case <-c.over:
			if len(reply) == 0 {
				return result.Step{}, ErrOver
			}
		}
	}
}
