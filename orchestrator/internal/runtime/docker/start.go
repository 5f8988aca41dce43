// Package docker runs a testnet as containers: one for each host, without a
// Docker network, and a hub that connects them and shapes their links.
package docker

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"

	cerrdefs "github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/mount"
	"golang.org/x/sync/errgroup"

	"github.com/tanglenet/tanglenet/chaos/shaper"
	"github.com/tanglenet/tanglenet/deploy/image"
	"github.com/tanglenet/tanglenet/internal/dockerclient"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/hub"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/hub/control"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

const (
	// parallel bounds the concurrent calls to the engine. More would be no faster.
	parallel   = 8
	hubName    = "hub"
	listenPort = 14600
)

// Start creates and starts a testnet's containers. The context governs only the
// start. The calling process is the testnet's owner.
func Start(ctx context.Context, spec infra.Spec) (infra.Infrastructure, error) {
	if err := spec.Check(); err != nil {
		return nil, err
	}
	cli, err := dockerclient.Connect(ctx)
	if err != nil {
		return nil, errors.Join(ctx.Err(), err)
	}
	t := &testnet{cli: cli, name: spec.Name, instance: rand.Text(), exits: make(chan infra.Exit, len(spec.Hosts)+1)}
	t.ctx, t.cancel = context.WithCancel(context.Background())
	if err := t.start(ctx, spec); err != nil {
		if ctx.Err() != nil {
			err = ctx.Err()
		}
		return nil, errors.Join(err, t.Close(ctx))
	}
	return t, nil
}

func (t *testnet) start(ctx context.Context, spec infra.Spec) (err error) {
	img, err := image.For(ctx, t.cli, spec.Progress, spec.Binaries()...)
	if err != nil {
		return err
	}
	ReportPrograms(spec, img)
	t.image = img.Ref()
	if err := img.Load(ctx, t.cli, spec.Progress); err != nil {
		return err
	}
	spec.Report("starting the hub")
	if err := t.startHub(ctx, spec); err != nil {
		return err
	}
	spec.Report("starting %d containers, with links shaped by %s", len(spec.Hosts), t.shaper)
	peers := spec.Peers(func(_, to int) string { return netip.AddrPortFrom(shaper.HostAddr(to), listenPort).String() })
	for _, h := range spec.Hosts {
		t.hosts = append(t.hosts, &host{name: h.Name})
	}
	g, gctx := errgroup.WithContext(ctx)
	g.SetLimit(parallel)
	for i, h := range spec.Hosts {
		args, env := h.Command(infra.HostConfig{
			Listen:    fmt.Sprintf("0.0.0.0:%d", listenPort),
			Control:   fmt.Sprintf("0.0.0.0:%d", hub.ControlPort),
			DataDir:   hub.DataDir(i),
			SkewFile:  hub.SkewFile(i),
			RecordDir: hub.RecordDir(i),
			Peers:     peers[i],
		})
		g.Go(func() (err error) {
			config, hostConfig := t.config(Entrypoint(spec, i), args, append(slices.Clone(env), hub.Marker(i)))
			config.NetworkDisabled = true
			hostConfig.NetworkMode = "none"
			// This lets the hub open the host's network namespace through /proc.
			hostConfig.PidMode = container.PidMode("container:" + t.hubID)
			hostConfig.VolumesFrom = []string{t.hubID}
			if t.hosts[i].id, err = t.create(gctx, h.Name, config, hostConfig); err != nil {
				return fmt.Errorf("create the container of %s: %w", h.Name, err)
			}
			if h.Absent {
				return nil
			}
			return t.Start(gctx, i)
		})
	}
	if err := errors.Join(g.Wait(), ctx.Err()); err != nil {
		return err
	}
	t.watchers.Go(t.watchPauses)
	return t.hub.Release(ctx)
}

func (t *testnet) startHub(ctx context.Context, spec infra.Spec) (err error) {
	secret := rand.Text()
	config, hostConfig := t.config(image.Path(string(infra.Tanglenet)), []string{"hub"}, []string{hub.EnvSecret + "=" + secret})
	Publish(config, hostConfig, hub.Port)
	// NET_ADMIN makes veths and shapes them; SYS_ADMIN enters a host's network namespace.
	hostConfig.CapAdd = []string{"NET_ADMIN", "SYS_ADMIN"}
	// It carries every host's packets, so on a busy machine it gets as much time as they all do.
	hostConfig.CPUShares = min(1024*int64(len(spec.Hosts)), 1<<18)
	hostConfig.Sysctls = map[string]string{"net.ipv4.ip_forward": "1"}
	hostConfig.Mounts = []mount.Mount{{Type: mount.TypeVolume, Target: hub.DataRoot, VolumeOptions: &mount.VolumeOptions{Labels: config.Labels}}}

	// Container names are unique in an engine, so creating the hub reserves the testnet's name.
	if t.hubID, err = t.create(ctx, hubName, config, hostConfig); cerrdefs.IsConflict(err) {
		return t.nameInUse(ctx)
	} else if err != nil {
		return fmt.Errorf("create the hub: %w", err)
	}
	if err := t.run(ctx, t.hubID); err != nil {
		return fmt.Errorf("start the hub, which needs the capabilities NET_ADMIN and SYS_ADMIN (--runtime local needs none): %w", err)
	}
	addr, err := AwaitPublished(ctx, t.cli, t.hubID, hub.Port)
	if errors.Is(err, ErrStopped) {
		return fmt.Errorf("start the hub: it %s", t.describe(ctx, t.hubID, ""))
	} else if err != nil {
		return fmt.Errorf("start the hub: %w", err)
	}
	t.hub = hub.NewClient(addr, secret)
	t.watchers.Go(func() { t.loseHub(t.await(t.hubID, "", nil)) })
	if err := t.hub.Await(ctx, control.ErrUnpublished); err != nil {
		return fmt.Errorf("set up the hub: %w", err)
	}
	t.watchers.Go(t.pingHub)
	t.shaper, err = t.hub.Configure(ctx, hub.Network{Hosts: len(spec.Hosts), Links: spec.Links})
	if err != nil {
		return fmt.Errorf("set up the hub: %w", err)
	}
	return nil
}

func (t *testnet) nameInUse(ctx context.Context) error {
	err := fmt.Errorf("testnet %q: %w", t.name, infra.ErrNameInUse)
	if info, inspectErr := t.cli.ContainerInspect(ctx, t.containerName(hubName)); inspectErr == nil {
		owner := OwnerOf(info.Config.Labels)
		if owner.Dead() {
			return fmt.Errorf("%w by containers left from an earlier run: remove them with %s, or choose another name", err, infra.Command("down", t.name))
		}
		err = fmt.Errorf("%w by process %d on %s", err, owner.PID, owner.Host)
	}
	return fmt.Errorf("%w: stop that testnet, or choose another name", err)
}

// containerName is unambiguous because a host's name has no dot.
func (t *testnet) containerName(host string) string { return "tanglenet." + t.name + "." + host }

func (t *testnet) config(entrypoint string, args, env []string) (*container.Config, *container.HostConfig) {
	labels := map[string]string{Label: t.name, labelInstance: t.instance}
	maps.Copy(labels, Self().Labels())
	return Confined(t.image, entrypoint, args, env, labels)
}

// create and run ignore cancellation once their call has begun. The engine would
// complete an interrupted call anyway, perhaps after the clean-up had missed it.
func (t *testnet) create(ctx context.Context, host string, config *container.Config, hostConfig *container.HostConfig) (string, error) {
	if err := ctx.Err(); err != nil {
		return "", err
	}
	ctx, cancel := Detach(ctx)
	defer cancel()
	created, err := t.cli.ContainerCreate(ctx, config, hostConfig, nil, nil, t.containerName(host))
	return created.ID, err
}

func (t *testnet) run(ctx context.Context, id string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	ctx, cancel := Detach(ctx)
	defer cancel()
	return t.cli.ContainerStart(ctx, id, container.StartOptions{})
}
