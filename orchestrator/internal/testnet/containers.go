package testnet

import (
	"context"
	"errors"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/docker"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/swarm"
)

// containerRuntime is a runtime whose testnets stay in Docker when their owner is killed.
type containerRuntime struct {
	start  func(context.Context, infra.Spec) (infra.Infrastructure, error)
	list   func(context.Context) ([]docker.Testnet, error)
	remove func(ctx context.Context, name string) error
}

var (
	inDocker = containerRuntime{docker.Start, docker.List, docker.Remove}
	inSwarm  = containerRuntime{swarm.Start, swarm.List, swarm.Remove}
)

// provide starts a testnet. If an abandoned testnet holds the name, it removes that
// one first, as local.Start does.
func (c containerRuntime) provide(ctx context.Context, spec infra.Spec) (infra.Infrastructure, error) {
	hosting, err := c.start(ctx, spec)
	if !errors.Is(err, infra.ErrNameInUse) {
		return hosting, err
	}
	testnets, listErr := c.list(ctx)
	if !slices.ContainsFunc(testnets, func(t docker.Testnet) bool { return t.Name == spec.Name && t.Abandoned }) {
		return nil, errors.Join(err, listErr)
	}
	spec.Report("removing the remains of an earlier %s", spec.Name)
	if err := c.remove(ctx, spec.Name); err != nil {
		return nil, err
	}
	return c.start(ctx, spec)
}

// Abandoned names the testnets in Docker and on its Swarm whose owners have ended.
func Abandoned(ctx context.Context) (names []string, failures error) {
	for _, c := range []containerRuntime{inDocker, inSwarm} {
		testnets, err := c.list(ctx)
		failures = errors.Join(failures, err)
		for _, t := range testnets {
			if t.Abandoned {
				names = append(names, t.Name)
			}
		}
	}
	return names, failures
}
