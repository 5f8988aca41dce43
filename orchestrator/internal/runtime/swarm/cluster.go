package swarm

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/docker/docker/api/types/swarm"
	"github.com/docker/docker/api/types/versions"
	"github.com/docker/docker/client"

	"github.com/tanglenet/tanglenet/internal/dockerclient"
)

const (
	// A machine whose label optOutLabel is optOut runs no testnet.
	optOutLabel, optOut = "tanglenet", "off"
	// minAPI is the first that lets a service drop capabilities.
	minAPI = "1.41"
)

// ErrNoSwarm is the error of an engine that is in no Swarm.
var ErrNoSwarm = errors.New("the Docker engine is in no Swarm: run tanglenet on a manager of one (`docker swarm init` makes one), or use --runtime docker")

// Machines names the machines on which Swarm may place nodes, or says why no testnet can start.
func Machines(ctx context.Context) ([]string, error) {
	cli, err := dockerclient.Connect(ctx)
	if err != nil {
		return nil, err
	}
	defer cli.Close()
	machines, err := usableMachines(ctx, cli)
	var names []string
	for _, m := range machines {
		names = append(names, m.Description.Hostname)
	}
	return names, err
}

// usableMachines returns the machines that take tasks, by name.
func usableMachines(ctx context.Context, cli *client.Client) ([]swarm.Node, error) {
	info, err := cli.Info(ctx)
	switch {
	case err != nil:
		return nil, fmt.Errorf("ask Docker about its Swarm: %w", err)
	case info.Swarm.LocalNodeState == swarm.LocalNodeStateInactive || info.Swarm.LocalNodeState == "":
		return nil, ErrNoSwarm
	case info.Swarm.LocalNodeState != swarm.LocalNodeStateActive:
		return nil, fmt.Errorf("the Docker engine's Swarm is in the state %q: see `docker info`", info.Swarm.LocalNodeState)
	case !info.Swarm.ControlAvailable:
		return nil, fmt.Errorf("the Docker engine is a worker of its Swarm: run tanglenet on a manager, or make it one with `docker node promote %s` there", info.Name)
	case versions.LessThan(cli.ClientVersion(), minAPI):
		return nil, fmt.Errorf("the Docker engine speaks API %s, and a Swarm testnet needs %s: use Docker 20.10 or later", cli.ClientVersion(), minAPI)
	}
	nodes, err := cli.NodeList(ctx, swarm.NodeListOptions{})
	if err != nil {
		return nil, fmt.Errorf("list the Swarm's hosts: %w", err)
	}
	return eligible(nodes, info.Swarm.NodeID)
}

// eligible also checks that the manager's image suits them all.
func eligible(nodes []swarm.Node, manager string) ([]swarm.Node, error) {
	var want swarm.Platform
	var fit []swarm.Node
	for _, n := range nodes {
		if n.ID == manager {
			want = n.Description.Platform
		}
		// Swarm compares a constraint's value without regard to case.
		if n.Status.State == swarm.NodeStateReady && n.Spec.Availability == swarm.NodeAvailabilityActive && !strings.EqualFold(n.Spec.Labels[optOutLabel], optOut) {
			fit = append(fit, n)
		}
	}
	if len(fit) == 0 {
		return nil, fmt.Errorf("no host of the Swarm is ready, active and without the label %s=%s: see `docker node ls`", optOutLabel, optOut)
	}
	slices.SortFunc(fit, func(a, b swarm.Node) int {
		return strings.Compare(a.Description.Hostname+" "+a.ID, b.Description.Hostname+" "+b.ID)
	})
	for _, n := range fit {
		if is := n.Description.Platform; is != want {
			return nil, fmt.Errorf("host %s is %s/%s, but the image is for the manager's %s/%s: %s",
				n.Description.Hostname, is.OS, is.Architecture, want.OS, want.Architecture, leaveOut(n.Description.Hostname))
		}
	}
	return fit, nil
}

func leaveOut(machine string) string {
	return fmt.Sprintf("leave it out with `docker node update --label-add %s=%s %s`", optOutLabel, optOut, machine)
}
