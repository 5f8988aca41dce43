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

// RunTimeout limits the run of a generated scenario. It is many times longer than
// such a run takes in any runtime.
const RunTimeout = 10 * time.Minute

// ErrStuck is the error of a run that did not end in time.
var ErrStuck = errors.New("the run did not end")

// Guard wraps run so that a panic, or a run that outlasts the limit, becomes a failed
// result. A simulation that ignores its context cannot be stopped, so its goroutine
// is abandoned and keeps a core busy.
func Guard(run RunFunc, limit time.Duration) RunFunc {
	type outcome struct {
		result *result.Result
		err    error
	}
	return func(outer context.Context, p *plan.Plan, start Options, options player.Options) (*result.Result, error) {
		failed := func(err error) outcome {
			r := &result.Result{
				Format: result.Format, Version: result.Version, Status: result.Failed, Error: err.Error(),
				Scenario: p.Scenario.Name, Runtime: string(start.Runtime), Seed: p.Scenario.Seed,
				Builds: []result.Build{result.OwnBuild()},
			}
			if options.OutDir != "" {
				_, writeErr := report.Create(options.OutDir, p.Stored().YAML(), r)
				err = errors.Join(err, writeErr)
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
			res, err := run(ctx, p, start, options)
			done <- outcome{res, err}
		}()
		var o outcome
		select {
		case o = <-done:
		case <-ctx.Done():
			// Never give up on real nodes, because the run still has to remove them.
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
