// Package campaign plays generated scenarios, keeps the runs that fail, and
// reports on them.
package campaign

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign/generate"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// The limits of a campaign.
const (
	MaxRuns = 1_000_000
	MaxJobs = 256
	// maxKept is the most failed runs whose folders are kept.
	maxKept = 50
	// After maxErrors errors in a row, the infrastructure counts as broken.
	maxErrors    = 3
	saveInterval = 10 * time.Second
)

// Spec says what to play. The campaign ends after Runs, or starts no more runs
// once Budget is spent. Either may be zero.
type Spec struct {
	// Seed is the first run's seed. Each later run adds one.
	Seed     uint64
	Runs     int
	Budget   time.Duration
	Runtime  testnet.Kind
	Jobs     int
	FailFast bool
	// Confirmation is the rule of every scenario. If it is empty, each seed draws one.
	Confirmation string
	// CrossCheck plays each scenario of real nodes in the simulator too.
	CrossCheck bool
	// Replay replays the recording of each run on real nodes.
	Replay bool
}

// Validate checks the spec. Its errors name the command's flags.
func (s Spec) Validate() error {
	switch {
	case s.Runs < 0 || s.Runs > MaxRuns || s.Runs == 0 && s.Budget == 0:
		return fmt.Errorf("give --runs a number from 1 to %d, or --budget a time such as 30m", MaxRuns)
	case s.Budget < 0:
		return fmt.Errorf("a budget of %v is negative; give a time such as 30m", s.Budget)
	case s.Jobs < 1 || s.Jobs > MaxJobs:
		return fmt.Errorf("%d jobs are out of range; use 1 to %d", s.Jobs, MaxJobs)
	case s.Seed > math.MaxUint64-MaxRuns:
		return fmt.Errorf("seed %d leaves no room to count up; use a smaller one", s.Seed)
	}
	if _, err := confirm.Named(s.Confirmation); err != nil {
		return fmt.Errorf("--confirmation: %w", err)
	}
	return nil
}

// Scenario returns the scenario that a seed stands for in the spec's runtime.
func (s Spec) Scenario(seed uint64) (*scenario.Scenario, error) {
	if s.Runtime == testnet.Sim {
		return generate.Scenario(seed, generate.Simulated, s.Confirmation)
	}
	return generate.Scenario(seed, generate.Real, s.Confirmation)
}

// runner is a campaign under way.
type runner struct {
	Spec
	dir      string
	play     testnet.RunFunc
	progress func(*Result, Run)
	began    time.Time

	mu            sync.Mutex
	result        Result
	started, kept int
	// errorsInRow counts the errors since the last completed run.
	errorsInRow int
	failure     error
	stopped     bool
	saved       time.Time
}

// Play plays a valid spec into a folder that is missing or empty. If it is interrupted
// or fails, it still writes its result and returns that with the error. It calls
// progress after each run, and the calls never overlap.
func Play(ctx context.Context, spec Spec, dir string, progress func(*Result, Run)) (*Result, error) {
	return play(ctx, spec, dir, progress, testnet.ShareMemory(testnet.Guard(testnet.Run, testnet.RunTimeout)))
}

func play(ctx context.Context, spec Spec, dir string, progress func(*Result, Run), play testnet.RunFunc) (*Result, error) {
	r := &runner{Spec: spec, dir: dir, play: play, progress: progress, began: time.Now(), saved: time.Now()}
	r.result = Result{Format: Format, Version: Version, Status: result.Running, Runtime: string(spec.Runtime), Seed: spec.Seed, Confirmation: spec.Confirmation, Runs: []Run{}}
	if err := report.CreateParent(dir, r.result.writeJSONFile); err != nil {
		return nil, err
	}
	if spec.Runtime != testnet.Sim {
		spec.Jobs = 1 // testnets of real nodes would slow each other
	}
	var wg sync.WaitGroup
	for range spec.Jobs {
		wg.Go(func() {
			for seed, more := r.next(ctx); more; seed, more = r.next(ctx) {
				r.playSeed(ctx, seed)
			}
		})
	}
	wg.Wait()

	res := &r.result
	switch res.Status = result.Completed; {
	case ctx.Err() != nil:
		res.Status = result.Interrupted
	case r.failure != nil:
		res.Status, res.Error = result.Failed, r.failure.Error()
	}
	res.Elapsed = result.Seconds(time.Since(r.began))
	res.Passed = res.Status == result.Completed && res.Counts.Failed == 0
	return res, errors.Join(ctx.Err(), r.failure, res.writeJSONFile(dir), res.WriteReport(dir))
}

func (r *runner) next(ctx context.Context) (seed uint64, more bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	spent := r.Budget > 0 && r.started > 0 && time.Since(r.began) >= r.Budget
	if ctx.Err() != nil || r.stopped || spent || r.started == MaxRuns || r.Runs > 0 && r.started == r.Runs {
		return 0, false
	}
	r.started++
	return r.Seed + uint64(r.started-1), true
}

func (r *runner) mayKeep() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.kept++
	return r.kept <= maxKept
}

func (r *runner) record(run Run, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.result.add(run)
	r.stopped = r.stopped || r.FailFast && !run.Passed || r.Runtime == testnet.Sim && errors.Is(err, testnet.ErrStuck)
	// Apart from memory, a simulation has no infrastructure that could fail. Its other errors
	// are bugs, and the campaign goes on.
	if r.errorsInRow++; err == nil || r.Runtime == testnet.Sim && !testnet.LacksMemory(err) {
		r.errorsInRow = 0
	} else if _, left := errors.AsType[*testnet.RemoveError](err); left || r.failure == nil {
		r.failure, r.stopped = errors.Join(r.failure, fmt.Errorf("seed %d: %w", run.Seed, err)), r.stopped || left
	}
	r.stopped = r.stopped || r.errorsInRow >= maxErrors
	r.result.Elapsed = result.Seconds(time.Since(r.began))
	r.progress(&r.result, run)
	if len(run.Folders()) > 0 || time.Since(r.saved) >= saveInterval {
		r.saved = time.Now()
		_ = r.result.writeJSONFile(r.dir) // the last write reports a full disk
	}
}
