package docker

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/client"
	"github.com/docker/go-connections/nat"
)

const (
	publishTimeout  = 30 * time.Second
	publishInterval = 50 * time.Millisecond
)

// ErrStopped says that a container ended before its port was published.
var ErrStopped = errors.New("it stopped at once")

// Publish has the engine forward a port of its choice on loopback to one of the container's.
func Publish(config *container.Config, hostConfig *container.HostConfig, port int) {
	config.ExposedPorts = nat.PortSet{tcp(port): {}}
	hostConfig.NetworkMode = "bridge"
	hostConfig.PortBindings = nat.PortMap{tcp(port): {{HostIP: "127.0.0.1"}}}
}

// AwaitPublished returns the address that Publish gave a container that has been
// started. It polls, because Docker Desktop shows the port some time after the start.
func AwaitPublished(ctx context.Context, cli client.ContainerAPIClient, id string, port int) (addr string, err error) {
	for range publishTimeout / publishInterval {
		info, err := cli.ContainerInspect(ctx, id)
		if err != nil {
			return "", err
		}
		if info.State != nil && !info.State.Running && info.State.Status != container.StateCreated {
			return "", ErrStopped
		}
		if info.NetworkSettings != nil {
			for _, b := range info.NetworkSettings.Ports[tcp(port)] {
				if b.HostPort != "" && b.HostPort != "0" {
					return net.JoinHostPort("127.0.0.1", b.HostPort), nil
				}
			}
		}
		select {
		case <-ctx.Done():
			return "", ctx.Err()
		case <-time.After(publishInterval):
		}
	}
	return "", fmt.Errorf("the engine did not publish its port on 127.0.0.1 within %v: restart Docker, or use --runtime local", publishTimeout)
}

func tcp(port int) nat.Port { return nat.Port(strconv.Itoa(port) + "/tcp") }
