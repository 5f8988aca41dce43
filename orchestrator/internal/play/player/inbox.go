package player

import (
	"context"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// stepInjector plays steps that are not in the scenario.
type stepInjector interface {
	validate(step scenario.Step) error
	inject(ctx context.Context, step scenario.Step) (result.Step, error)
}

// inbox plays the steps that Control.Inject sends. Its control may be nil.
type inbox struct {
	control *Control
	origin  clock.Time
	steps   stepInjector
}

func (in *inbox) waiting() bool { return in.control != nil && len(in.control.inbox) > 0 }

func (in *inbox) due() clock.Time {
	if in.waiting() {
		return in.origin
	}
	return clock.Never
}

func (in *inbox) act(ctx context.Context) error {
	request := <-in.control.inbox
	if invalid := in.steps.validate(request.step); invalid != nil {
		request.reply <- injected{err: invalid}
		return nil //nolint:nilerr // an invalid step is its sender's error, and the run goes on
	}
	step, err := in.steps.inject(ctx, request.step)
	request.reply <- injected{step, err}
	return err
}
