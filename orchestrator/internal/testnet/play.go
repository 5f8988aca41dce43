package testnet

import (
	"context"
	"errors"
	"fmt"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// RemoveError is the error of a testnet that could not be removed.
type RemoveError struct{ err error }

func (e *RemoveError) Error() string { return e.err.Error() + "; `tanglenet down` tries again" }

// PlayFunc is the type of Play, for tests to replace.
type PlayFunc func(context.Context, *plan.Plan, Options, player.Options) (*result.Result, error)

// Play plays one run on a testnet of its own, and removes that. Like player.Run
// it may return a result with an error.
func Play(ctx context.Context, p *plan.Plan, start Options, options player.Options) (*result.Result, error) {
	rt, err := Start(ctx, p, start)
	if err != nil {
		return nil, err
	}
	say := start.Progress
	if say == nil {
		say = func(string) {}
	}
	say(fmt.Sprintf("playing %v on %s", p.Scenario.Duration, rt.Name()))
	r, err := Run(ctx, p, rt, options)
	if ctx.Err() != nil {
		say("removing the testnet")
	}
	if left := rt.Close(context.WithoutCancel(ctx)); left != nil {
		err = errors.Join(err, &RemoveError{left})
	}
	return r, err
}
