package swarm

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"
	"github.com/docker/docker/api/types/network"
	"github.com/docker/docker/api/types/swarm"
	"github.com/docker/docker/client"

	"github.com/tanglenet/tanglenet/internal/dockerclient"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/docker"
)

const removeTimeout = 2 * time.Minute

// List returns the names and owners of the Swarm's testnets, sorted by name. An
// engine that manages no Swarm knows only of its own gateways.
func List(ctx context.Context) ([]docker.Testnet, error) {
	cli, err := dockerclient.Connect(ctx)
	if err != nil {
		return nil, err
	}
	defer cli.Close()
	gateways, err := cli.ContainerList(ctx, container.ListOptions{All: true, Filters: labelled(Label)})
	if err != nil {
		return nil, fmt.Errorf("list containers: %w", err)
	}
	owners := map[string]docker.Owner{}
	for _, c := range gateways {
		owners[c.Labels[Label]] = docker.OwnerOf(c.Labels)
	}
	manager, err := manages(ctx, cli)
	if manager {
		// A testnet's secret is the first thing made, and the last removed.
		var secrets []swarm.Secret
		if secrets, err = cli.SecretList(ctx, swarm.SecretListOptions{Filters: labelled(Label)}); err != nil {
			err = fmt.Errorf("list the Swarm's testnets: %w", err)
		}
		for _, s := range secrets {
			owners[s.Spec.Labels[Label]] = docker.OwnerOf(s.Spec.Labels)
		}
	}
	var list []docker.Testnet
	for _, name := range slices.Sorted(maps.Keys(owners)) {
		list = append(list, docker.Testnet{Name: name, Owner: owners[name], Abandoned: owners[name].Dead()})
	}
	return list, err
}

// Remove deletes all that a testnet made, whether or not its owner still runs.
func Remove(ctx context.Context, name string) error {
	cli, err := dockerclient.Connect(ctx)
	if err != nil {
		return err
	}
	defer cli.Close()
	return remove(ctx, cli, Label+"="+name)
}

func labelled(label string) filters.Args { return filters.NewArgs(filters.Arg("label", label)) }

func manages(ctx context.Context, cli *client.Client) (bool, error) {
	info, err := cli.Info(ctx)
	if err != nil {
		return false, fmt.Errorf("ask Docker about its Swarm: %w", err)
	}
	return info.Swarm.ControlAvailable, nil
}

func remove(ctx context.Context, cli *client.Client, label string) error {
	ctx, cancel := context.WithTimeout(ctx, removeTimeout)
	defer cancel()
	manager, err := manages(ctx, cli)
	if !manager {
		return errors.Join(err, docker.Sweep(ctx, cli, label))
	}
	// Swarm removes in the background, and refuses what is still in use.
	var obstacle error
	err = poll(ctx, func() (bool, error) {
		if failure := removeOnce(ctx, cli, label); ctx.Err() == nil {
			obstacle = failure
			return failure == nil, nil
		}
		return false, nil
	})
	if err != nil {
		return fmt.Errorf("the Swarm still holds things with the label %s (%w): check that all its engines are running", label, errors.Join(obstacle, err))
	}
	return nil
}

func removeOnce(ctx context.Context, cli *client.Client, label string) error {
	filter := labelled(label)
	services, err := cli.ServiceList(ctx, swarm.ServiceListOptions{Filters: filter})
	for _, s := range services {
		err = errors.Join(err, docker.UnlessGone(cli.ServiceRemove(ctx, s.ID)))
	}
	if err := errors.Join(err, docker.Sweep(ctx, cli, label)); err != nil {
		return err
	}
	if err := tasksGone(ctx, cli, filter); err != nil {
		return err
	}
	networks, err := cli.NetworkList(ctx, network.ListOptions{Filters: filter})
	for _, n := range networks {
		// It stays listed until this engine, too, has let go of it.
		err = errors.Join(err, docker.UnlessGone(cli.NetworkRemove(ctx, n.ID)), errors.New("the overlay network remains"))
	}
	if err != nil {
		return err
	}
	secrets, err := cli.SecretList(ctx, swarm.SecretListOptions{Filters: filter})
	for _, s := range secrets {
		err = errors.Join(err, docker.UnlessGone(cli.SecretRemove(ctx, s.ID)))
	}
	return err
}

// tasksGone does not wait for a machine that is down. Such a machine removes
// its tasks when it comes back.
func tasksGone(ctx context.Context, cli *client.Client, filter filters.Args) error {
	tasks, err := cli.TaskList(ctx, swarm.TaskListOptions{Filters: filter})
	if err != nil || len(tasks) == 0 {
		return err
	}
	nodes, err := cli.NodeList(ctx, swarm.NodeListOptions{})
	for _, n := range nodes {
		if n.Status.State == swarm.NodeStateReady && slices.ContainsFunc(tasks, func(t swarm.Task) bool { return t.NodeID == n.ID && !ended(t) }) {
			return fmt.Errorf("host %s still runs a task", n.Description.Hostname)
		}
	}
	return err
}
