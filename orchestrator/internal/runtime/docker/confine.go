package docker

import (
	"context"
	"slices"
	"strconv"

	"github.com/docker/docker/api/types/container"

	"github.com/tanglenet/tanglenet/deploy/image"
	"github.com/tanglenet/tanglenet/internal/dockerclient"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

// Detach returns a context for a call that must finish even if ctx is cancelled.
func Detach(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), dockerclient.CallTimeout)
}

// Entrypoint is the path of a host's program in an image that was made with the
// spec's Binaries.
func Entrypoint(spec infra.Spec, host int) string {
	h := spec.Hosts[host]
	if h.Binary == "" {
		return image.Path(string(h.Program))
	}
	return image.ExtraPath(slices.Index(spec.Binaries(), h.Binary))
}

// Confined returns the settings that all containers share. They grant no privilege.
func Confined(ref, entrypoint string, args, env []string, labels map[string]string) (*container.Config, *container.HostConfig) {
	noInit := false
	config := &container.Config{Image: ref, Entrypoint: []string{entrypoint}, Cmd: args, Env: env, Labels: labels}
	return config, &container.HostConfig{
		CapDrop:        []string{"ALL"},
		SecurityOpt:    []string{"no-new-privileges"},
		ReadonlyRootfs: true,
		Tmpfs:          map[string]string{"/tmp": "size=64m"},
		// Signals must reach the program itself, whatever the engine's default.
		Init: &noInit,
		LogConfig: container.LogConfig{Type: "json-file", Config: map[string]string{
			"max-size": strconv.Itoa(infra.LogLimit), "max-file": "2",
		}},
	}
}
