package player

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/check"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// abortTimeout limits how long an interrupted or failed run waits for the nodes'
// final status, and then again for their logs.
const abortTimeout = 5 * time.Second

func (p *player) canEndEarly() bool {
	return p.searcher.due() == clock.Never && (p.EndIfUnsafe && !p.collector.Safe() && p.livenessJudged() || !p.stepper.busy() && p.settled())
}

// livenessJudged reports whether waiting could no longer help liveness to be as expected.
func (p *player) livenessJudged() bool {
	return p.plan.Scenario.Expect.Liveness == scenario.Any || p.network.unanswered == 0 && !check.Liveness(p.collector.Record).Broken()
}

// settled reports whether the rest of the grace time could change nothing.
func (p *player) settled() bool {
	if p.network.unanswered > 0 || !p.integrity.Current() || !p.collector.BlocksSettled(p.rt.Now()) {
		return false
	}
	// Liveness does not require an exempt or a losing transaction to confirm. But if
	// one node has confirmed it, wait to see whether the others do.
	for tx := range p.collector.Transactions {
		if tx.Inputs != nil && tx.Commitment != nil && !tx.InTime.Covers(p.collector.Running) {
			return false
		}
	}
	return !check.Liveness(p.collector.Record).Broken()
}

// finish takes the nodes' final status and writes the verdict, however the run ended.
func (p *player) finish(ctx context.Context, err error) (*result.Result, error) {
	var final runtime.Final
	p.over = true
	if err == nil {
		final, err = p.rt.Finish(ctx, p)
	} else {
		last, cancel := context.WithTimeout(context.WithoutCancel(ctx), abortTimeout)
		final, _ = p.rt.Finish(last, p) // the first error is the one to report
		cancel()
	}
	if p.noteStalls(); p.machineFailure != nil && !errors.Is(err, p.machineFailure) {
		err = errors.Join(p.machineFailure, err)
	}
	status := result.Completed
	switch {
	case err == nil:
		p.integrity.Finish(final)
	case ctx.Err() == nil:
		status = result.Failed
	case p.OpenEnded:
		status, err = result.Stopped, nil
	default:
		status, err = result.Interrupted, ctx.Err()
	}
	r := p.result(status)
	if status == result.Completed {
		if err = p.spoiled(r); err != nil {
			status = result.Failed
			r = p.result(status)
			r.Problems = slices.DeleteFunc(r.Problems, timingProblem)
		}
	}
	p.addFinal(r, final)
	if p.Latencies != nil {
		p.collector.AddLatencies(p.Latencies)
	}
	p.recordings.finish(ctx, r)
	if status != result.Completed {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), abortTimeout)
		defer cancel()
	}
	conclude := func(failure error) {
		if failure != nil && !errors.Is(err, failure) {
			r.Status, err = result.Failed, errors.Join(err, fmt.Errorf("writing the run's folder: %w", failure))
		}
		if r.Status == result.Failed {
			r.Error = err.Error()
		}
		r.Judge()
	}
	p.output.saveLogs(ctx, p, r)
	conclude(p.output.close(status))
	if failure := p.output.save(r); failure != nil {
		conclude(failure)
		_ = p.output.save(r) // a file that the first try did write must not say passed
	}
	if p.Control != nil {
		p.Control.snapshot.Store(r)
	}
	return r, err
}
