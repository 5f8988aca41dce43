package docker_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"testing"

	"github.com/docker/docker/client"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/dockerclient"
	"github.com/tanglenet/tanglenet/internal/dockerclient/dockertest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/docker"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra/infratest"
)

func TestMain(m *testing.M) {
	infratest.ServeAsOwner(func(name string) (string, error) {
		spec := infratest.Spec(1)
		spec.Name = name
		started, err := docker.Start(context.Background(), spec)
		if err != nil {
			return "", err
		}
		return "started", started.Pause(context.Background(), 0)
	})
	os.Exit(m.Run())
}

func engine(t testing.TB) *client.Client {
	dockertest.Need(t)
	infratest.UseProbe(t)
	cli, err := dockerclient.Connect(t.Context())
	require.NoError(t, err)
	t.Cleanup(func() { cli.Close() })
	return cli
}

func find(t *testing.T, name string) *docker.Testnet {
	list, err := docker.List(t.Context())
	require.NoError(t, err)
	for _, testnet := range list {
		if testnet.Name == name {
			return &testnet
		}
	}
	return nil
}

func TestInfrastructure(t *testing.T) {
	dockertest.Need(t)
	infratest.Run(t, infratest.Subject{Start: docker.Start, Remains: func(t *testing.T, name string) []string {
		if testnet := find(t, name); testnet != nil {
			return append(testnet.Containers, "a container or volume")
		}
		return nil
	}})
}

func TestPrivilegesAndLossOfTheHub(t *testing.T) {
	cli, spec := engine(t), infratest.Spec(2)
	t.Parallel()
	n := infratest.Start(t, docker.Start, spec)

	status := n.Get(0, "/status")
	require.Contains(t, status, "CapBnd:\t0000000000000000\n")
	require.Contains(t, status, "NoNewPrivs:\t1\n")
	const netAdmin, sysAdmin = 1 << 12, 1 << 21
	require.Contains(t, n.Get(0, "/hub-status"), fmt.Sprintf("CapBnd:\t%016x\n", netAdmin|sysAdmin))

	for _, name := range find(t, spec.Name).Containers {
		info, err := cli.ContainerInspect(t.Context(), name)
		require.NoError(t, err)
		require.Len(t, info.Mounts, 1)
		volume, err := cli.VolumeInspect(t.Context(), info.Mounts[0].Name)
		require.NoError(t, err)
		require.Equal(t, spec.Name, volume.Labels[docker.Label])
		for _, bindings := range info.NetworkSettings.Ports {
			for _, b := range bindings {
				require.Equal(t, "127.0.0.1", b.HostIP)
			}
		}
	}

	u, err := url.Parse(n.ControlURL(0))
	require.NoError(t, err)
	resp, err := http.Get("http://" + u.Host + "/hosts/0/pid")
	require.NoError(t, err)
	resp.Body.Close()
	require.Equal(t, http.StatusForbidden, resp.StatusCode)

	n.Get(0, "/record/first")
	require.NoError(t, cli.ContainerKill(t.Context(), "tanglenet."+spec.Name+".hub", "KILL"))
	exit := n.Exit()
	require.Equal(t, infra.Hub, exit.Host, "the hosts die with the hub, but did not crash: %s", exit.Reason)
	require.Len(t, n.Recorded(0), 1, "a recording outlives the hub")
	require.Empty(t, n.Recorded(1))
	require.NoError(t, n.Close(t.Context()))
	require.Empty(t, n.Exits())
	require.Nil(t, find(t, spec.Name))
}

func TestAPausedHubEndsTheTestnet(t *testing.T) {
	for _, calling := range []bool{false, true} {
		t.Run(fmt.Sprint("with a call under way: ", calling), func(t *testing.T) {
			cli, spec := engine(t), infratest.Spec(2)
			t.Parallel()
			n := infratest.Start(t, docker.Start, spec)
			require.NoError(t, n.Pause(t.Context(), 1))
			require.NoError(t, cli.ContainerPause(t.Context(), "tanglenet."+spec.Name+".hub"))
			if calling {
				require.ErrorContains(t, n.SetLinks(t.Context(), spec.Links), "its container is paused")
			}
			exit := n.Exit()
			require.Equal(t, infra.Hub, exit.Host)
			require.Contains(t, exit.Reason, "the hub does not answer, because its container is paused")
			require.NoError(t, n.Close(t.Context()))
			require.Nil(t, find(t, spec.Name))
		})
	}
}

func TestAHostThatOthersPauseEndsTheTestnet(t *testing.T) {
	cli, spec := engine(t), infratest.Spec(2)
	t.Parallel()
	n := infratest.Start(t, docker.Start, spec)
	require.NoError(t, n.Pause(t.Context(), 0))
	require.NoError(t, cli.ContainerPause(t.Context(), "tanglenet."+spec.Name+".n2"))
	exit := n.Exit()
	require.Equal(t, infra.Hub, exit.Host)
	require.Contains(t, exit.Reason, "the container of n2 was paused, but not by a step")
	require.NoError(t, n.Close(t.Context()))
	require.Nil(t, find(t, spec.Name))
}

func TestAbandoned(t *testing.T) {
	engine(t)
	t.Parallel()
	spec := infratest.Spec(1)
	t.Cleanup(func() { require.NoError(t, docker.Remove(context.Background(), spec.Name)) })
	owner, _ := infratest.SpawnOwner(t, spec.Name)

	found := find(t, spec.Name)
	require.Equal(t, []string{"tanglenet." + spec.Name + ".hub", "tanglenet." + spec.Name + ".n1"}, found.Containers)
	require.Equal(t, owner.Process.Pid, found.Owner.PID)
	require.False(t, found.Abandoned)

	// The owner is not reaped, and counts as dead all the same.
	require.NoError(t, owner.Process.Kill())
	infratest.Eventually(t, func() error {
		if !find(t, spec.Name).Abandoned {
			return errors.New("not abandoned")
		}
		return nil
	})
	_, err := docker.Start(t.Context(), spec)
	require.ErrorIs(t, err, infra.ErrNameInUse)
	require.ErrorContains(t, err, "tanglenet down")

	removed := make(chan error)
	for range 2 {
		go func() { removed <- docker.Remove(t.Context(), spec.Name) }()
	}
	require.NoError(t, errors.Join(<-removed, <-removed))
	require.Nil(t, find(t, spec.Name))
}

func BenchmarkStartAndClose(b *testing.B) {
	engine(b)
	for _, hosts := range []int{8, 100} {
		b.Run(fmt.Sprintf("hosts=%d", hosts), func(b *testing.B) { infratest.Benchmark(b, docker.Start, hosts) })
	}
}
