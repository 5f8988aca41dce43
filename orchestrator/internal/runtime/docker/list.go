package docker

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	cerrdefs "github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"
	"github.com/docker/docker/api/types/volume"
	"github.com/docker/docker/client"
	"golang.org/x/sync/errgroup"

	"github.com/tanglenet/tanglenet/internal/dockerclient"
)

// Testnet is what the engine holds under one name.
type Testnet struct {
	Name string `json:"name"`
	// Containers holds the containers' names, sorted.
	Containers []string `json:"containers"`
	Owner      Owner    `json:"owner"`
	// Abandoned is true when the owner is known to have ended.
	Abandoned bool `json:"abandoned"`
}

// List returns the engine's testnets, sorted by name.
func List(ctx context.Context) ([]Testnet, error) {
	cli, err := dockerclient.Connect(ctx)
	if err != nil {
		return nil, err
	}
	defer cli.Close()
	containers, volumes, err := labelled(ctx, cli, Label)
	if err != nil {
		return nil, err
	}
	byName := map[string]*Testnet{}
	testnetOf := func(labels map[string]string) *Testnet {
		name := labels[Label]
		if byName[name] == nil {
			owner := OwnerOf(labels)
			byName[name] = &Testnet{Name: name, Containers: []string{}, Owner: owner, Abandoned: owner.Dead()}
		}
		return byName[name]
	}
	for _, c := range containers {
		t := testnetOf(c.Labels)
		t.Containers = append(t.Containers, nameOf(c))
	}
	for _, v := range volumes {
		testnetOf(v.Labels)
	}
	var list []Testnet
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		slices.Sort(byName[name].Containers)
		list = append(list, *byName[name])
	}
	return list, nil
}

// Remove deletes all that a testnet made, whether or not its owner still runs. A
// name that matches nothing is no error.
func Remove(ctx context.Context, name string) error {
	cli, err := dockerclient.Connect(ctx)
	if err != nil {
		return err
	}
	defer cli.Close()
	return Sweep(ctx, cli, Label+"="+name)
}

func nameOf(c container.Summary) string {
	if len(c.Names) == 0 {
		return c.ID
	}
	return strings.TrimPrefix(c.Names[0], "/")
}

func labelled(ctx context.Context, cli *client.Client, label string) ([]container.Summary, []*volume.Volume, error) {
	filter := filters.NewArgs(filters.Arg("label", label))
	containers, err := cli.ContainerList(ctx, container.ListOptions{All: true, Filters: filter})
	if err != nil {
		return nil, nil, fmt.Errorf("list containers: %w", err)
	}
	volumes, err := cli.VolumeList(ctx, volume.ListOptions{Filters: filter})
	if err != nil {
		return nil, nil, fmt.Errorf("list volumes: %w", err)
	}
	return containers, volumes.Volumes, nil
}

// Sweep removes the containers and volumes with a label until the engine lists nothing, which also
// covers a removal that someone else has begun.
func Sweep(ctx context.Context, cli *client.Client, label string) error {
	const attempts = 30
	var failure error
	for attempt := 0; ; attempt++ {
		containers, volumes, err := labelled(ctx, cli, label)
		if err != nil || len(containers)+len(volumes) == 0 {
			return err
		}
		if attempt == attempts {
			return errors.Join(fmt.Errorf("%d containers and %d volumes with the label %s remain: check that the Docker engine is healthy", len(containers), len(volumes), label), failure)
		}
		if failure = removeAll(ctx, cli, containers, volumes); failure != nil {
			select {
			case <-ctx.Done():
				return ctx.Err()
			case <-time.After(time.Duration(attempt+1) * 50 * time.Millisecond):
			}
		}
	}
}

// removeAll leaves the hub until the hosts are gone: it holds the testnet's
// name, and cannot end while a process in its PID namespace is frozen.
func removeAll(ctx context.Context, cli *client.Client, containers []container.Summary, volumes []*volume.Volume) error {
	for _, hubs := range []bool{false, true} {
		var g errgroup.Group
		g.SetLimit(parallel)
		for _, c := range containers {
			if strings.HasSuffix(nameOf(c), "."+hubName) != hubs {
				continue
			}
			g.Go(func() error {
				return UnlessGone(cli.ContainerRemove(ctx, c.ID, container.RemoveOptions{Force: true, RemoveVolumes: true}))
			})
		}
		if err := g.Wait(); err != nil {
			return err
		}
	}
	for _, v := range volumes {
		if err := UnlessGone(cli.VolumeRemove(ctx, v.Name, true)); err != nil {
			return err
		}
	}
	return nil
}

// UnlessGone drops a not-found error, since the object is then already removed.
func UnlessGone(err error) error {
	if cerrdefs.IsNotFound(err) {
		return nil
	}
	return err
}
