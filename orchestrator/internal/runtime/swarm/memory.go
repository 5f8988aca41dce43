package swarm

import (
	"context"

	"github.com/tanglenet/tanglenet/internal/dockerclient"
)

// Memory returns the bytes of memory that the Machines have together.
func Memory(ctx context.Context) (total int64, err error) {
	cli, err := dockerclient.Connect(ctx)
	if err != nil {
		return 0, err
	}
	defer cli.Close()
	machines, err := usableMachines(ctx, cli)
	for _, m := range machines {
		total += m.Description.Resources.MemoryBytes
	}
	return total, err
}
