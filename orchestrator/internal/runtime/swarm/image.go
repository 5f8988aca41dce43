package swarm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"unicode"

	"golang.org/x/sync/errgroup"

	"github.com/tanglenet/tanglenet/deploy/image"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/docker"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

// Like DOCKER_HOST, these describe the cluster and not a run.
const (
	// EnvRegistry names a registry, and a path in it, from which all hosts can pull.
	EnvRegistry = "TANGLENET_SWARM_REGISTRY"
	// EnvEngines lists the other hosts' engines, to load the image into.
	EnvEngines = "TANGLENET_SWARM_ENGINES"
)

// delivery describes an image that has been made available to the machines.
type delivery struct {
	// id is the image in the manager's engine, and ref what the tasks ask for.
	id, ref string
	// auth lets the hosts pull.
	auth string
}

// lacking says what to do about a machine that does not have the image.
func (d delivery) lacking(machine string) string {
	if d.ref != d.id {
		return fmt.Sprintf("host %s cannot pull %s: try `docker pull` there, or %s", machine, d.ref, leaveOut(machine))
	}
	return fmt.Sprintf("host %s lacks the image: add its engine to %s, name a registry in %s, or %s", machine, EnvEngines, EnvRegistry, leaveOut(machine))
}

func (t *testnet) deliver(ctx context.Context, spec infra.Spec) (d delivery, err error) {
	registry := strings.TrimRight(os.Getenv(EnvRegistry), "/")
	engines := strings.FieldsFunc(os.Getenv(EnvEngines), func(c rune) bool { return c == ',' || unicode.IsSpace(c) })
	if registry != "" && len(engines) > 0 {
		return d, fmt.Errorf("both %s and %s are set: unset one", EnvRegistry, EnvEngines)
	}
	if err := checkRegistry(registry); err != nil {
		return d, err
	}
	img, err := image.For(ctx, t.cli, spec.Progress, spec.Binaries()...)
	if err != nil {
		return d, err
	}
	docker.ReportPrograms(spec, img)
	if err := img.Load(ctx, t.cli, spec.Progress); err != nil {
		return d, err
	}
	info, err := t.cli.ImageInspect(ctx, img.Ref())
	if err != nil {
		return d, err
	}
	// Given a name in place of the ID, each host would first ask Docker Hub for it.
	d.id, d.ref = info.ID, info.ID
	if registry != "" {
		d.ref = registry + "/" + img.Ref()
		spec.Report("pushing the image %s", d.ref)
		if d.auth, err = credentials(ctx, registry); err == nil {
			err = img.Push(ctx, t.cli, d.ref, d.auth)
		}
		if err != nil {
			return d, fmt.Errorf("push the image to %s (%w): check %s, and `docker login`", registry, err, EnvRegistry)
		}
	}
	if len(engines) > 0 {
		spec.Report("loading the image into the other engines")
	}
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(parallel)
	for _, engine := range engines {
		g.Go(func() error {
			if err := t.load(ctx, engine, img, d.id); err != nil {
				return fmt.Errorf("engine %q in %s: %w", engine, EnvEngines, err)
			}
			return nil
		})
	}
	return d, g.Wait()
}

func (t *testnet) load(ctx context.Context, engine string, img *image.Image, id string) error {
	cli, node, err := reach(ctx, engine)
	if err != nil {
		return err
	}
	defer cli.Close()
	if _, _, err := t.cli.NodeInspectWithRaw(ctx, node); node == "" || err != nil {
		return errors.Join(errors.New("it is not in this Swarm: join it, or take it off the list"), docker.UnlessGone(err))
	}
	if err := img.Load(ctx, cli, nil); err != nil {
		return err
	}
	info, err := cli.ImageInspect(ctx, img.Ref())
	if err == nil && info.ID != id {
		return fmt.Errorf("its image store gives the image another ID than the manager's does: use %s", EnvRegistry)
	}
	return err
}
