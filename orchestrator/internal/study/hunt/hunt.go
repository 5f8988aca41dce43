// Package hunt searches the simulator for a timeline that breaks safety or liveness on a
// given network, shrinks what it finds, and says how often that works.
//
// Package attack holds the moves, and package forecast chooses among them. Neither holds
// a timeline of a known attack. Every candidate is played as an ordinary scenario, and only the
// checks' verdict on such a run makes it a find.
package hunt

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/memory"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/attack"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/corpus"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// hunter is one hunt. While a batch of runs is under way, nothing changes it.
type hunter struct {
	Options
	space   *attack.Space
	outcome Outcome
	began   time.Time
	// room shares out memory among the runs.
	room   *semaphore.Weighted
	memory int64

	corpus corpus.Corpus
	states map[corpus.State]bool
	// promising says that some forecast has expected safety to break.
	promising bool
	// best is nil until there is a find, and firstFind is the number of that run.
	best      *find
	firstFind int
}

// find is a run that broke the goal.
type find struct {
	played
	number int
	// passes counts the checking seeds on which it works too.
	passes int
}

// Hunt searches until it finds an attack or reaches a bound. If the context ends or a
// run fails, it returns what it has so far together with the error. The outcome is nil
// only if the options are bad input, or the network does not fit in memory.
func Hunt(ctx context.Context, options Options) (*Outcome, error) {
	h, err := newHunter(ctx, options)
	if err != nil {
		return nil, err
	}
	err = h.hunt(ctx)
	if ctx.Err() != nil {
		h.outcome.End, err = Interrupted, ctx.Err()
	} else if err != nil {
		h.outcome.End = Failed
	}
	h.enter(Done)
	return &h.outcome, err
}

func newHunter(ctx context.Context, options Options) (*hunter, error) {
	options, err := options.Resolve()
	if err != nil {
		return nil, testnet.InputError(err.Error())
	}
	h := &hunter{Options: options, outcome: Outcome{Options: options, Stage: Searching}, began: time.Now(), states: map[corpus.State]bool{}}
	h.space = attack.NewSpace(options.Scenario, options.limits())
	p, err := plan.New(h.space.Network(&attack.Attack{Weight: options.Weight}))
	if err != nil {
		return nil, err
	}
	if err := testnet.CheckFits(ctx, p, testnet.Sim); err != nil {
		return nil, err
	}
	if h.space.Rounds {
		if h.space.FirstEpoch, err = firstEpoch(p); err != nil {
			return nil, err
		}
	}
	h.memory = max(1, int64(memory.ForProcess().Bytes)/3*2)
	h.room = semaphore.NewWeighted(h.memory)
	return h, nil
}

func (h *hunter) hunt(ctx context.Context) error {
	// A search that would use the whole budget leaves a part of it for shrinking.
	searching := 1.0
	if h.Minimise != "" {
		searching = 0.8
	}
	if outOfTime, err := h.within(ctx, searching, h.search); err != nil {
		return err
	} else if outOfTime {
		h.outcome.End = OutOfTime
	}
	if h.best == nil || h.FirstFind {
		return nil
	}
	h.enter(Shrinking)
	var err error
	if h.outcome.Unshrunk, err = h.within(ctx, 1, h.shrink); err != nil {
		return err
	}
	h.enter(Trying)
	return h.try(ctx)
}

// within does some work until a share of the budget is spent.
func (h *hunter) within(ctx context.Context, share float64, work func(context.Context) error) (outOfTime bool, err error) {
	budget := h.Budget
	if budget == 0 && h.Runs > 0 {
		return false, work(ctx)
	} else if budget == 0 {
		budget = DefaultBudget
	}
	timed, cancel := context.WithDeadline(ctx, h.began.Add(time.Duration(share*float64(budget))))
	defer cancel()
	if err = work(timed); errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		return true, nil
	}
	return false, err
}

func (h *hunter) enter(stage Stage) {
	h.outcome.Stage = stage
	h.report()
}

func (h *hunter) report() {
	h.outcome.Elapsed, h.outcome.States = time.Since(h.began), len(h.states)
	if h.Progress != nil {
		h.Progress(&h.outcome)
	}
}

// keep makes a find the best.
func (h *hunter) keep(f *find) {
	h.best, h.outcome.Attack = f, h.describe(f.played, f.number)
	h.report()
}

// parallel does n jobs in the order of their numbers, and returns the first error.
func (h *hunter) parallel(ctx context.Context, n int, job func(ctx context.Context, i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(h.Jobs)
	for i := range n {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return job(ctx, i)
		})
	}
	return group.Wait()
}
