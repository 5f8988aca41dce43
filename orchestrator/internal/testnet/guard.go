package testnet

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// RunTimeout is many times what a generated scenario takes, in any runtime.
const RunTimeout = 10 * time.Minute

// ErrStuck is the error of a run that did not end in time.
var ErrStuck = errors.New("the run did not end")

// Guard returns a play for code that may be faulty. A run that panics or
// outlasts the limit becomes a failed result. A simulation that ignores its
// context is left to itself, and keeps a core busy.
func Guard(play PlayFunc, limit time.Duration) PlayFunc {
	type outcome struct {
		result *result.Result
		err    error
	}
	return func(outer context.Context, p *plan.Plan, start Options, options player.Options) (*result.Result, error) {
		failed := func(err error) outcome {
			r := &result.Result{
				Format: result.Format, Version: result.Version, Status: result.Failed, Error: err.Error(),
				Scenario: p.Scenario.Name, Runtime: string(start.Runtime), Seed: p.Scenario.Seed,
			}
			if options.OutDir != "" {
				_, unwritten := report.Create(options.OutDir, p.Scenario.YAML(), r)
				err = errors.Join(err, unwritten)
			}
			return outcome{r, err}
		}
		ctx, cancel := context.WithTimeout(outer, limit)
		defer cancel()
		done := make(chan outcome, 1)
		go func() {
			defer func() {
				if cause := recover(); cause != nil {
					done <- failed(fmt.Errorf("panic: %v\n%s", cause, debug.Stack()))
				}
			}()
			res, err := play(ctx, p, start, options)
			done <- outcome{res, err}
		}()
		var o outcome
		select {
		case o = <-done:
		case <-ctx.Done():
			// Real nodes are waited for, since they must be removed.
			var giveUp <-chan time.Time
			if start.Runtime == Sim {
				giveUp = time.After(min(limit, 5*time.Second))
			}
			select {
			case o = <-done:
			case <-giveUp:
				o.err = ctx.Err()
			}
		}
		if o.err != nil && ctx.Err() != nil && outer.Err() == nil {
			o = failed(errors.Join(fmt.Errorf("%w within %v", ErrStuck, limit), o.err))
		}
		return o.result, o.err
	}
}
