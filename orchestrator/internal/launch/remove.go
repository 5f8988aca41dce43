package launch

import (
	"context"
	"errors"
	"fmt"

	"github.com/tanglenet/tanglenet/internal/dockerclient"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/local"
)

// Swept is what Sweep found.
type Swept struct {
	// Removed and Kept hold the names of testnets. Kept knows of no local ones.
	Removed, Kept []string
	// NoDocker says why no engine could be asked.
	NoDocker string
}

// Sweep removes the testnets that doomed picks. A testnet is abandoned when the
// process that started it has ended. Local ones end with that process, so only
// their files are left to remove, all together, which doomed decides under no name.
func Sweep(ctx context.Context, doomed func(name string, abandoned bool) bool) (swept Swept, failures error) {
	if doomed("", true) {
		swept.Removed, failures = local.RemoveAbandoned()
	}
	if err := dockerclient.Available(ctx); err != nil {
		swept.NoDocker = cause(err)
		return swept, errors.Join(failures, ctx.Err())
	}
	for _, c := range []contained{inDocker, inSwarm} {
		testnets, err := c.list(ctx)
		failures = errors.Join(failures, err)
		for _, t := range testnets {
			if !doomed(t.Name, t.Abandoned) {
				swept.Kept = append(swept.Kept, t.Name)
			} else if err := c.remove(ctx, t.Name); err != nil {
				failures = errors.Join(failures, fmt.Errorf("remove %s: %w", t.Name, err))
			} else {
				swept.Removed = append(swept.Removed, t.Name)
			}
		}
	}
	return swept, failures
}
