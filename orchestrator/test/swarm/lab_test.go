//go:build linux

package swarm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/network"
	"github.com/docker/docker/api/types/swarm"
	"github.com/docker/docker/api/types/volume"
	"github.com/docker/docker/client"
	"github.com/stretchr/testify/require"
)

// engine is one host of the lab.
type engine struct {
	*client.Client
	name, ip string
	// ahead is the clock error that the project's programs see in this engine's
	// containers.
	ahead time.Duration
	pid   string
}

var (
	manager = &engine{name: "manager", ip: "10.213.0.1", ahead: 13 * time.Second}
	worker  = &engine{name: "worker", ip: "10.213.0.2", ahead: -47 * time.Second}
	engines = []*engine{manager, worker}
	// loner is in no Swarm, and its clock is right.
	loner = &engine{name: "loner"}
)

const registryAddr = "10.213.0.1:5000"

func (e *engine) address() string { return "unix:///run/" + e.name + ".sock" }

// start gives the engine its own name, /run and /etc/docker, and keeps its data in
// memory. Its socket goes to the lab's /run.
func (e *engine) start(namespaces ...string) error {
	const script = `hostname "$1"; dir=$2; shift 2
mount -t tmpfs tmpfs "$dir"; mkdir "$dir/lab"; mount --bind /run "$dir/lab"
mount -t tmpfs tmpfs /run; [ ! -d /etc/docker ] || mount -t tmpfs tmpfs /etc/docker
ip link set lo up; exec dockerd "$@"`
	dir := filepath.Join(lab, e.name)
	if err := os.Mkdir(dir, 0o700); err != nil {
		return err
	}
	log, err := os.Create(dir + ".log")
	if err != nil {
		return err
	}
	defer log.Close()
	cmd := exec.Command("unshare", append(namespaces, "--mount", "--uts", "sh", "-ec", script, "sh", e.name, dir,
		"--host", "unix://"+dir+"/lab/"+e.name+".sock", "--data-root", dir+"/data", "--exec-root", "/run/docker", "--pidfile", "/run/docker.pid",
		"--cgroup-parent", "/"+filepath.Base(lab), "--insecure-registry", registryAddr,
		"--default-ulimit", fmt.Sprint("locks=", 1000+e.ahead.Seconds()))...)
	cmd.Stdout, cmd.Stderr = log, log
	if err := cmd.Start(); err != nil {
		return err
	}
	e.pid = strconv.Itoa(cmd.Process.Pid)
	e.Client, err = client.NewClientWithOpts(client.WithHost(e.address()), client.WithAPIVersionNegotiation())
	return err
}

func startSwarm() error {
	ctx, cancel := context.WithTimeout(context.Background(), waitLimit)
	defer cancel()
	if err := errors.Join(manager.start(), worker.start("--net"), loner.start("--net")); err != nil {
		return err
	}
	for _, e := range []*engine{manager, worker, loner} {
		if err := await(func() error { _, err := e.Ping(ctx); return err }); err != nil {
			log, _ := os.ReadFile(filepath.Join(lab, e.name+".log"))
			return fmt.Errorf("%w\n%s", err, log)
		}
	}
	const wire = `ip link add lan type veth peer name lan netns "$1"
ip address add "$2/24" dev lan; ip link set lan up
nsenter --target "$1" --net sh -ec "ip address add $3/24 dev lan; ip link set lan up"`
	if out, err := exec.Command("sh", "-ec", wire, "sh", worker.pid, manager.ip, worker.ip).CombinedOutput(); err != nil {
		return fmt.Errorf("join the hosts: %w: %s", err, out)
	}
	if _, err := manager.SwarmInit(ctx, swarm.InitRequest{ListenAddr: manager.ip, AdvertiseAddr: manager.ip}); err != nil {
		return err
	}
	cluster, err := manager.SwarmInspect(ctx)
	if err != nil {
		return err
	}
	join := swarm.JoinRequest{ListenAddr: worker.ip, AdvertiseAddr: worker.ip, RemoteAddrs: []string{manager.ip}, JoinToken: cluster.JoinTokens.Worker}
	if err := worker.SwarmJoin(ctx, join); err != nil {
		return err
	}
	return await(func() error {
		node, _, err := manager.NodeInspectWithRaw(ctx, worker.name)
		if err == nil && node.Status.State != swarm.NodeStateReady {
			err = errors.New("the worker is not ready")
		}
		return err
	})
}

// containers lists those whose name has a testnet's in it.
func (e *engine) containers(t *testing.T, name string, all bool) (found []container.Summary) {
	t.Helper()
	list, err := e.ContainerList(context.Background(), container.ListOptions{All: all})
	require.NoError(t, err)
	for _, c := range list {
		if strings.Contains(strings.Join(c.Names, " "), name) {
			found = append(found, c)
		}
	}
	return found
}

// remains lists a testnet's service, network, secret and running containers. It finds
// them by name, so that it does not share a mistake with the removal, which uses labels.
func remains(t *testing.T, name string) (found []string) {
	t.Helper()
	ctx := context.Background()
	add := func(kind, its string) {
		if strings.Contains(its, name) {
			found = append(found, kind+" "+its)
		}
	}
	services, err := manager.ServiceList(ctx, swarm.ServiceListOptions{})
	require.NoError(t, err)
	for _, s := range services {
		add("service", s.Spec.Name)
	}
	secrets, err := manager.SecretList(ctx, swarm.SecretListOptions{})
	require.NoError(t, err)
	for _, s := range secrets {
		add("secret", s.Spec.Name)
	}
	networks, err := manager.NetworkList(ctx, network.ListOptions{})
	require.NoError(t, err)
	for _, n := range networks {
		add("network", n.Name)
	}
	for _, e := range engines {
		for _, c := range e.containers(t, name, false) {
			add("container", c.Names[0])
		}
	}
	return found
}

// wantEmpty waits until every engine has finished its asynchronous clean-up.
func wantEmpty(t *testing.T) {
	t.Helper()
	require.Empty(t, remains(t, "tanglenet"))
	for _, e := range engines {
		require.NoError(t, await(func() error {
			volumes, err := e.VolumeList(context.Background(), volume.ListOptions{})
			networks, networksErr := e.NetworkList(context.Background(), network.ListOptions{})
			for _, n := range networks {
				if strings.Contains(n.Name, "tanglenet") {
					err = fmt.Errorf("the %s has the network %s", e.name, n.Name)
				}
			}
			if containers := e.containers(t, "", true); len(containers)+len(volumes.Volumes) > 0 {
				err = fmt.Errorf("the %s has %d containers and %d volumes", e.name, len(containers), len(volumes.Volumes))
			}
			return errors.Join(err, networksErr)
		}))
	}
}
