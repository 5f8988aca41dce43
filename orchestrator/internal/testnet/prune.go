package testnet

import (
	"context"
	"errors"
	"fmt"

	"github.com/tanglenet/tanglenet/internal/dockerclient"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/local"
)

// Pruned is what Prune found.
type Pruned struct {
	// Removed and Kept hold the names of testnets. Kept lists no local ones.
	Removed, Kept []string
	// NoDocker says why Docker could not be reached.
	NoDocker string
}

// Prune removes the testnets for which selected returns true. A testnet is abandoned
// when the process that started it has ended. Local nodes end with that process and
// leave only files, so selected is asked once, with an empty name, about all of those.
func Prune(ctx context.Context, selected func(name string, abandoned bool) bool) (pruned Pruned, failures error) {
	if selected("", true) {
		pruned.Removed, failures = local.RemoveAbandoned()
	}
	if err := dockerclient.Available(ctx); err != nil {
		pruned.NoDocker = cause(err)
		return pruned, errors.Join(failures, ctx.Err())
	}
	for _, c := range []containerRuntime{inDocker, inSwarm} {
		testnets, err := c.list(ctx)
		failures = errors.Join(failures, err)
		for _, t := range testnets {
			if !selected(t.Name, t.Abandoned) {
				pruned.Kept = append(pruned.Kept, t.Name)
			} else if err := c.remove(ctx, t.Name); err != nil {
				failures = errors.Join(failures, fmt.Errorf("remove %s: %w", t.Name, err))
			} else {
				pruned.Removed = append(pruned.Removed, t.Name)
			}
		}
	}
	return pruned, failures
}
