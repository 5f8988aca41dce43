package docker

import (
	"context"
	"io"

	cerrdefs "github.com/containerd/errdefs"

	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/hub"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/mirror"
)

// Recording asks the hub. If the hub is lost, the engine can still read its volume,
// though it sends whole files.
func (t *testnet) Recording(ctx context.Context, i int, have mirror.Sizes, w io.Writer) error {
	if _, err := t.host(i); err != nil {
		return err
	}
	if !t.hubLost.Load() {
		return t.hub.Recording(ctx, i, have, w)
	}
	archive, _, err := t.cli.CopyFromContainer(ctx, t.hubID, hub.RecordDir(i))
	if cerrdefs.IsNotFound(err) {
		// Either the host has recorded nothing, or the container is gone too.
		_, err = t.cli.ContainerInspect(ctx, t.hubID)
		return err
	} else if err != nil {
		return err
	}
	defer archive.Close()
	_, err = io.Copy(w, archive)
	return err
}
