package hunt

import (
	"cmp"
	"context"

	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/corpus"
)

const (
	// Runs are made in batches, each from what the earlier batches showed. A batch's size
	// depends only on the runs so far, so the number of cores changes nothing. Small batches
	// learn sooner, and large ones keep more cores busy.
	minBatch, maxBatch = 2, 64
	// patience is how many more runs look for a reliable attack after one that depends on
	// its seed. An unbounded search for a cheaper attack has as many after the last find.
	patience = 24
)

// search plays batches until it has reason to end.
func (h *hunter) search(ctx context.Context) error {
	for {
		if h.outcome.End = h.end(); h.outcome.End != "" {
			return nil
		}
		done := len(h.outcome.Runs)
		size := min(max(done/4, minBatch), maxBatch, cmp.Or(h.Runs, MaxRuns)-done)
		proposals, runs := make([]proposal, size), make([]played, size)
		err := h.parallel(ctx, size, func(ctx context.Context, i int) (err error) {
			proposals[i] = h.propose(ctx, done+i)
			runs[i], err = h.play(ctx, proposals[i].candidate, h.Scenario.Seed)
			return err
		})
		for i, run := range runs {
			if run.attack == nil {
				continue // it was cut short
			}
			h.outcome.Forecasts += proposals[i].forecasts
			h.promising = h.promising || proposals[i].promising
			err = cmp.Or(err, h.learn(ctx, run))
			if h.end() == Found {
				break
			}
		}
		if err != nil {
			return err
		}
	}
}

// end says why the search should end now, or is empty.
func (h *hunter) end() End {
	runs := len(h.outcome.Runs)
	spent := runs >= cmp.Or(h.Runs, MaxRuns)
	switch {
	case h.best == nil:
	case h.FirstFind, h.Minimise == "" && (h.best.passes == checkSeeds || runs >= h.firstFind+patience || spent):
		return Found
	case h.Minimise == "":
	case h.best.Of(h.Minimise) <= (Cost{Steps: 1}).Of(h.Minimise):
		return Found
	case h.Runs == 0 && h.Budget == 0 && runs >= h.best.number+patience:
		return Stalled
	}
	if spent {
		return OutOfRuns
	}
	return ""
}

// learn records a run of the search.
func (h *hunter) learn(ctx context.Context, run played) error {
	o := &h.outcome
	o.Runs, h.states[run.state] = append(o.Runs, run.Run), true
	defer h.report()
	if !run.Broken || h.Minimise == "" {
		h.corpus.Add(run.state, corpus.Entry{Attack: run.attack, Score: run.fitness})
	}
	if !run.Broken {
		if o.Closest == nil || run.Score > o.Closest.Score {
			o.Closest = h.describe(run, len(o.Runs))
		}
		return nil
	}
	f := &find{played: run, number: len(o.Runs)}
	if h.best == nil {
		h.firstFind = f.number
	}
	if h.best == nil || h.Minimise != "" && run.Of(h.Minimise) < h.best.Of(h.Minimise) {
		h.keep(f)
	}
	if h.Minimise != "" || h.FirstFind {
		return nil
	}
	err := h.check(ctx, f)
	if f.passes > h.best.passes {
		h.keep(f)
	}
	return err
}
