package sweep

import (
	"context"
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

const (
	// After maxFailures failed runs in a row, the infrastructure counts as broken and the
	// sweep ends.
	maxFailures = 3
	// saveInterval is how often the results so far are stored.
	saveInterval = 10 * time.Second
)

// Progress says how far a sweep has got.
type Progress struct {
	Done, Total int
	// Share is the part of the work that is done, including that of the runs under way.
	Share float64
	// Note, unless empty, is a message to print on a line of its own.
	Note string
}

// runner is one sweep under way.
type runner struct {
	*Plan
	dir      string
	play     testnet.RunFunc
	progress func(Progress)
	stop     context.CancelFunc

	mu sync.Mutex
	// runs is indexed by cell and then seed, and pools by cell.
	runs     []*Run
	pools    []collect.Latencies
	underWay map[int]float64
	done     int
	builds   []result.Build
	// inRow counts the failures since the last completed run.
	inRow   int
	failure error
	saved   time.Time
}

// Run plays the sweep into a folder that is missing or empty. If it is interrupted or
// fails, it still writes its result and returns that with the error. Calls of progress
// never overlap.
func (p *Plan) Run(ctx context.Context, dir string, progress func(Progress)) (*Result, error) {
	return p.run(ctx, dir, progress, testnet.ShareMemory(testnet.Run))
}

func (p *Plan) run(outer context.Context, dir string, progress func(Progress), play testnet.RunFunc) (*Result, error) {
	ctx, stop := context.WithCancel(outer)
	defer stop()
	r := &runner{
		Plan: p, dir: dir, play: play, progress: progress, stop: stop, saved: time.Now(),
		runs: make([]*Run, p.Runs()), pools: make([]collect.Latencies, len(p.cells)), underWay: map[int]float64{},
	}
	if err := report.CreateParent(dir, r.result(result.Running).writeJSONFile); err != nil {
		return nil, err
	}
	// Runs of real nodes go one at a time, so that they do not slow each other. They go
	// first, because they may fail to start.
	r.playAll(ctx, false, 1)
	r.playAll(ctx, true, p.Jobs)

	status := result.Completed
	if outer.Err() != nil {
		status = result.Interrupted
	} else if r.failure != nil {
		status = result.Failed
	}
	res := r.result(status)
	return res, errors.Join(outer.Err(), r.failure, res.write(dir))
}

// playAll plays one seed of every cell before the next seed, so that an interrupted
// sweep still covers every cell.
func (r *runner) playAll(ctx context.Context, simulated bool, jobs int) {
	var wg sync.WaitGroup
	defer wg.Wait()
	room := semaphore.NewWeighted(int64(jobs))
	for nth := range r.Seeds {
		for i, c := range r.cells {
			if (c.runtime == testnet.Sim) != simulated {
				continue
			}
			if room.Acquire(ctx, 1) != nil {
				return
			}
			wg.Go(func() {
				defer room.Release(1)
				r.playOne(ctx, i, nth)
			})
		}
	}
}

func (r *runner) playOne(ctx context.Context, cell, nth int) {
	c, index := r.cells[cell], cell*r.Seeds+nth
	s := c.withSeed(nth)
	folder := path.Join(report.RunsDir, fmt.Sprintf("%0*d", len(strconv.Itoa(r.Runs())), index+1))
	var res *result.Result
	var samples collect.Latencies
	p, err := plan.New(s)
	if err == nil {
		p.Overrides = plan.Overrides(c.sets)
		res, err = r.play(ctx, p, testnet.Options{Runtime: c.runtime}, player.Options{
			OutDir: filepath.Join(r.dir, folder), Latencies: &samples,
			// A simulation can be repeated exactly, so its large files are not kept.
			Brief: c.runtime == testnet.Sim,
			Progress: func(now player.Progress) {
				r.mu.Lock()
				defer r.mu.Unlock()
				r.underWay[index] = min(now.Elapsed.Seconds()/now.Duration.Seconds(), 0.99)
				r.tell("")
			},
		})
	}
	run := &Run{Seed: s.Seed, Runtime: string(c.runtime), Status: result.Failed}
	if res != nil {
		run.Folder = folder
		run.fill(res)
	} else if ctx.Err() != nil {
		run.Status = result.Interrupted
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.underWay, index)
	r.runs[index], r.done, r.inRow = run, r.done+1, r.inRow+1
	if res != nil {
		r.builds = result.MergeBuilds(r.builds, res.Builds)
	}
	if run.Status == result.Completed {
		r.pools[cell].Merge(&samples)
		r.inRow = 0
	}
	note := ""
	if _, left := errors.AsType[*testnet.RemoveError](err); left || err != nil && run.Status != result.Interrupted {
		run.Error, note = err.Error(), fmt.Sprintf("%s: %v", runLabel(r.axes, c.values, s.Seed), err)
		if left || r.failure == nil {
			r.failure = errors.Join(r.failure, fmt.Errorf("%s: %w", runLabel(r.axes, c.values, s.Seed), err))
		}
		if left || r.inRow >= maxFailures {
			r.stop()
		}
	}
	r.tell(note)
	if time.Since(r.saved) >= saveInterval {
		r.saved = time.Now()
		_ = r.result(result.Running).writeJSONFile(r.dir) // the last write reports a full disk
	}
}

func (r *runner) tell(note string) {
	sum := float64(r.done)
	for _, share := range r.underWay {
		sum += share
	}
	r.progress(Progress{Done: r.done, Total: len(r.runs), Share: sum / float64(len(r.runs)), Note: note})
}

func (r *runner) result(status result.Status) *Result {
	res := &Result{
		Format: Format, Version: Version, Scenario: r.Name, Status: status, Command: r.command(),
		Description: r.cells[0].scenario.Description, Builds: r.builds,
		Overrides: slices.Concat(r.cells[0].scenario.Overrides, plan.Overrides(r.Sets)),
		Axes:      append([]Axis{}, r.axes...), Seeds: r.Seeds, Warnings: append([]string{}, r.Warnings...),
	}
	for i, c := range r.cells {
		runs := []Run{}
		for _, run := range r.runs[i*r.Seeds : (i+1)*r.Seeds] {
			if run != nil {
				runs = append(runs, *run)
			}
		}
		res.Cells = append(res.Cells, newCell(c.values, runs, &r.pools[i]))
	}
	res.Passed = status == result.Completed && res.total(func(c Cell) int { return c.Passed }) == r.Runs()
	return res
}
