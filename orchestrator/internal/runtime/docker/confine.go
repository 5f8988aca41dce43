package docker

import (
	"context"
	"net"
	"strconv"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/go-connections/nat"

	"github.com/tanglenet/tanglenet/deploy/image"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

// callTimeout bounds a call that cancellation must not interrupt.
const callTimeout = 2 * time.Minute

// Detach is the context of a call that must be seen through once it has begun.
func Detach(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), callTimeout)
}

// Confined returns what all containers have in common, which includes no privilege.
func Confined(ref string, program infra.Program, args, env []string, labels map[string]string) (*container.Config, *container.HostConfig) {
	noInit := false
	config := &container.Config{Image: ref, Entrypoint: []string{image.Path(string(program))}, Cmd: args, Env: env, Labels: labels}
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

// Publish has the engine forward a port of its choice on loopback to one of the container's.
func Publish(config *container.Config, hostConfig *container.HostConfig, port int) {
	config.ExposedPorts = nat.PortSet{tcp(port): {}}
	hostConfig.NetworkMode = "bridge"
	hostConfig.PortBindings = nat.PortMap{tcp(port): {{HostIP: "127.0.0.1"}}}
}

// Published returns the address that Publish gave a container, if it runs.
func Published(info container.InspectResponse, port int) (addr string, ok bool) {
	if info.NetworkSettings == nil || len(info.NetworkSettings.Ports[tcp(port)]) == 0 {
		return "", false
	}
	return net.JoinHostPort("127.0.0.1", info.NetworkSettings.Ports[tcp(port)][0].HostPort), true
}

func tcp(port int) nat.Port { return nat.Port(strconv.Itoa(port) + "/tcp") }
