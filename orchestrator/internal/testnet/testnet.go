// Package testnet starts a plan on a runtime, plays it, takes manual steps and
// removes it again. Every command, study and Go test runs its network through here.
package testnet

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/live"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/sim"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// Options says where and under which name a testnet runs.
type Options struct {
	Runtime Kind
	// Name labels the testnet's containers and folders. If it is empty, a unique
	// one is made from the scenario's name.
	Name string
	// SkipPlayback leaves out of the report what needs the run to be played back. It is
	// for a folder that may be thrown away. WriteReport makes up for it.
	SkipPlayback bool
	// Progress, unless nil, receives one short line for each stage of the start.
	Progress func(line string)
	// Recording says how real nodes record, unless the scenario turns that off. Leave it
	// zero if Play will get no folder. Run sets it itself.
	Recording live.Recording
}

// RecentWindow is the Recording of a testnet that runs until it is stopped.
var RecentWindow = live.Recording{On: true, Window: 2 * time.Minute}

// Testnet is one network and one run on it. Call Start, Play and Close once each,
// in that order. All other methods are safe on any goroutine and at any time.
type Testnet struct {
	plan    *plan.Plan
	options Options
	control *player.Control
	wallet  wallet
	runtime runtime.Runtime
	// live is the runtime again, for other goroutines. It is nil until Start has
	// succeeded, and always in the simulator.
	live atomic.Pointer[live.Runtime]
}

// New returns a testnet that has not started yet.
func New(p *plan.Plan, options Options) *Testnet {
	if options.Name == "" {
		options.Name = UniqueName(p.Scenario.Name)
	}
	if options.Progress == nil {
		options.Progress = func(string) {}
	}
	return &Testnet{plan: p, options: options, control: player.NewControl()}
}

// UniqueName returns a testnet name that begins with the label's Slug.
func UniqueName(label string) string { return Slug(label) + "-" + strings.ToLower(rand.Text()[:8]) }

// Start starts the nodes. If it fails or is cancelled, it leaves nothing behind,
// and there is no need to call Close.
func (t *Testnet) Start(ctx context.Context) (err error) {
	if t.options.Runtime == Sim {
		if err := CheckFits(ctx, t.plan, Sim); err != nil {
			return err
		}
		t.runtime, err = sim.Start(t.plan)
		return err
	}
	rt, err := startLive(ctx, t.plan, t.options)
	if err != nil {
		return err
	}
	t.runtime = rt
	t.live.Store(rt)
	return nil
}

// Play plays the scenario until it is over or the context ends, and then writes the
// report if options names a folder. A run that fails or is interrupted returns its
// result together with the error.
//
// Only an open-ended run takes manual steps and gives snapshots. Snapshots cost
// time, which a sweep of thousands of runs should not pay.
func (t *Testnet) Play(ctx context.Context, options player.Options) (*result.Result, error) {
	if options.OpenEnded {
		options.Control = t.control
	}
	r, err := player.Run(ctx, t.plan, t.runtime, options)
	if r == nil || options.OutDir == "" {
		return r, err
	}
	return t.writePage(ctx, options, r, err)
}

// Close removes the nodes, even if the context has ended. Its error is a *RemoveError.
func (t *Testnet) Close(ctx context.Context) error {
	if err := t.runtime.Close(context.WithoutCancel(ctx)); err != nil {
		return &RemoveError{t.options.Name, err}
	}
	return nil
}

// RemoveError says that a testnet could not be removed.
type RemoveError struct {
	name string
	err  error
}

func (e *RemoveError) Error() string {
	return e.err.Error() + "; run `tanglenet down --name " + e.name + "` to try again"
}

// RunFunc is the type of Run, so that tests can replace it.
type RunFunc func(context.Context, *plan.Plan, Options, player.Options) (*result.Result, error)

// Run starts a testnet, plays the plan on it and closes it. Like Play, it may return
// a result together with an error.
func Run(ctx context.Context, p *plan.Plan, start Options, options player.Options) (*result.Result, error) {
	start.Recording = live.Recording{On: options.OutDir != "" && !options.Brief}
	t := New(p, start)
	if err := t.Start(ctx); err != nil {
		return nil, err
	}
	t.options.Progress(fmt.Sprintf("playing %v on %s", p.Scenario.Duration, t.runtime.Name()))
	r, err := t.Play(ctx, options)
	if ctx.Err() != nil {
		t.options.Progress("removing the testnet")
	}
	if closeErr := t.Close(ctx); closeErr != nil {
		err = errors.Join(err, closeErr)
	}
	return r, err
}
