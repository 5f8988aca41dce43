package testnet

import (
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/tanglenet/tanglenet/internal/dockerclient"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/memory"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/swarm"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/footprint"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// Estimate returns the memory that a plan is expected to need in a runtime.
func Estimate(p *plan.Plan, kind Kind) footprint.Estimate {
	if kind == Sim {
		return footprint.Simulated(p)
	}
	return footprint.Real(p)
}

// CheckFits refuses a plan that is expected to need more memory than its runtime has.
// Its error is an InputError.
func CheckFits(ctx context.Context, p *plan.Plan, kind Kind) error {
	mode, err := memory.CurrentMode()
	if err != nil {
		return InputError(err.Error())
	} else if mode != memory.On {
		return nil
	}
	need, limit := Estimate(p, kind), memoryOf(ctx, kind)
	if need.Total <= limit.Bytes {
		return nil
	}
	where := "on real nodes"
	if kind == Sim {
		where = "in the simulator"
	}
	return tooLargeError{InputError(fmt.Sprintf("this run needs about %v of memory %s, but only %v: %s. To try it anyway, set %s=%s",
		need.Total, where, limit, need.Advice, memory.Variable, memory.Watch))}
}

// LacksMemory reports whether a run was refused or ended for lack of memory. That is
// never a fault of the protocol.
func LacksMemory(err error) bool {
	return errors.Is(err, memory.ErrExhausted) || errors.As(err, new(tooLargeError))
}

// tooLargeError is the refusal of a run.
type tooLargeError struct{ InputError }

func (e tooLargeError) Unwrap() error { return e.InputError }

// memoryOf returns Unlimited if the runtime does not answer. Its start then says why.
func memoryOf(ctx context.Context, kind Kind) memory.Limit {
	if kind == Sim {
		return memory.ForProcess()
	}
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	switch kind, _ = Resolve(ctx, kind, nil); kind {
	case Docker:
		if total := engineMemory(ctx); total > 0 {
			return memory.ForEngine(total)
		}
	case Swarm:
		if total, err := swarm.Memory(ctx); err == nil && total > 0 {
			return memory.Limit{Bytes: footprint.Bytes(total), Source: "on the Swarm's hosts together"}
		}
	case Local:
		return memory.ForChildren()
	}
	return memory.Unlimited
}

// askTimeout limits the wait for Docker to say how much memory it has.
const askTimeout = 10 * time.Second

func engineMemory(ctx context.Context) footprint.Bytes {
	cli, err := dockerclient.Connect(ctx)
	if err != nil {
		return 0
	}
	defer cli.Close()
	info, _ := cli.Info(ctx) // a failure leaves the total at 0
	return footprint.Bytes(info.MemTotal)
}

// ShareMemory wraps run so that a simulation waits until it fits beside those under way.
// Wrap it around a Guard, so that waiting does not count against the time limit.
func ShareMemory(run RunFunc) RunFunc {
	if mode, _ := memory.CurrentMode(); mode == memory.Off {
		return run
	}
	return shareMemory(run, memory.ForProcess().Bytes)
}

func shareMemory(run RunFunc, limit footprint.Bytes) RunFunc {
	// Estimates can be too low, and waiting costs less than a run that fails.
	budget := max(1, int64(limit)/3*2)
	room := semaphore.NewWeighted(budget)
	return func(ctx context.Context, p *plan.Plan, start Options, options player.Options) (*result.Result, error) {
		if start.Runtime == Sim {
			// A run that is larger than the budget goes alone.
			need := min(int64(footprint.Simulated(p).Total), budget)
			if err := room.Acquire(ctx, need); err != nil {
				return nil, err
			}
			defer room.Release(need)
		}
		return run(ctx, p, start, options)
	}
}
