//go:build linux

package swarm

import (
	"bufio"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/docker/docker/api/types/container"
	"github.com/stretchr/testify/require"
	"github.com/vishvananda/netns"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/swarm/agent"
)

var pair = []string{"nodes.count=2", "topology.kind=complete", "protocol.srrs=false", "protocol.rate=10", "load.tps=1", "duration=10m"}

// statusFrom makes a request from the network namespace of a process.
func statusFrom(t *testing.T, pid int, addr, path string) int {
	t.Helper()
	var conn net.Conn
	dialled := make(chan error)
	go func() {
		runtime.LockOSThread() // the thread ends with the goroutine
		space, err := netns.GetFromPid(pid)
		if err == nil {
			defer space.Close()
			err = netns.Set(space)
		}
		if err == nil {
			conn, err = net.DialTimeout("tcp", addr, waitLimit)
		}
		dialled <- err
	}()
	require.NoError(t, <-dialled)
	defer conn.Close()
	fmt.Fprintf(conn, "GET %s HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n", path)
	resp, err := http.ReadResponse(bufio.NewReader(conn), nil)
	require.NoError(t, err)
	defer resp.Body.Close()
	return resp.StatusCode
}

func (u *user) inspect(e *engine, part string) container.InspectResponse {
	u.Helper()
	for _, c := range e.containers(u.T, u.name, false) {
		if strings.Contains(c.Names[0], part) {
			info, err := e.ContainerInspect(u.Context(), c.ID)
			require.NoError(u, err)
			return info
		}
	}
	require.FailNow(u, "no container", "%s on the %s", part, e.name)
	return container.InspectResponse{}
}

// standing tests a testnet started by `up`. Every coin needs both members of its beacon,
// and they are on different hosts.
func standing(t *testing.T) {
	u := newUser(t)
	u.up(append(slices.Clone(pair), "protocol.srrs=true", "protocol.epoch=2s", "beacon.members=2", "beacon.threshold=2")...)
	require.Equal(t, []string{"n2", "b2"}, u.status().Result.Hosts[1].Nodes)
	u.wantSecret()
	require.NoError(t, await(func() error {
		nodes := u.status().Result.Nodes
		require.Len(t, nodes, 2)
		for _, n := range nodes {
			if n.Beacon == nil || n.Beacon.Coins == 0 {
				return fmt.Errorf("%s has had no coin", n.Name)
			}
		}
		return nil
	}))
}

// wantSecret checks that a running testnet answers only requests with its secret, and
// does not reveal that secret.
func (u *user) wantSecret() {
	t, status := u.T, u.status()
	api, err := url.Parse(status.Nodes[1].API)
	require.NoError(t, err)
	secret, route, _ := strings.Cut(api.Path[1:], "/")

	gateway, task := u.inspect(manager, "gateway"), u.inspect(worker, "")
	require.Len(t, gateway.NetworkSettings.Ports, 1)
	for _, bindings := range gateway.NetworkSettings.Ports {
		require.Len(t, bindings, 1)
		require.Equal(t, "127.0.0.1", bindings[0].HostIP)
	}
	require.Empty(t, task.NetworkSettings.Ports)
	require.Len(t, task.NetworkSettings.Networks, 1)
	var taskAddr string
	for _, n := range task.NetworkSettings.Networks {
		taskAddr = net.JoinHostPort(n.IPAddress, fmt.Sprint(agent.Port))
	}
	for prefix, want := range map[string]int{"/" + secret: http.StatusOK, "": http.StatusForbidden, "/" + secret[1:]: http.StatusForbidden} {
		require.Equal(t, want, statusFrom(t, 1, api.Host, prefix+"/"+route+"/v1/status"))
		for _, path := range []string{"/stats", "/logs", "/clock"} {
			require.Equal(t, want, statusFrom(t, gateway.State.Pid, taskAddr, prefix+path), "over the overlay: %s", path)
		}
	}

	require.Equal(t, http.StatusForbidden, statusFrom(t, gateway.State.Pid, taskAddr, "/api/v1/status"))

	shown, err := json.Marshal([]any{serviceOf(t, u.name), gateway, task})
	require.NoError(t, err)
	require.NotContains(t, string(shown), secret)
	require.NotContains(t, string(shown), "TANGLED_", "a node's key is no part of the service")
	for _, c := range []container.InspectResponse{gateway, task} {
		require.EqualValues(t, []string{"ALL"}, c.HostConfig.CapDrop)
		require.True(t, c.HostConfig.ReadonlyRootfs)
	}
}

func abandoned(t *testing.T) {
	u := newUser(t)
	run := u.play("default", pair...)
	require.NoError(t, run.Process.Kill())
	run.want(-1)
	require.NotEmpty(t, remains(t, u.name))
	u.start("doctor").want(0, "ok  swarm", "host worker: its clock is ahead by -4", "killed runs left", u.name)
	u.start("down").want(0, "Removed", u.name)
}

// interruptedStart presses Ctrl-C once the service exists. No other test runs until
// then, so that later tests find the image loaded.
func interruptedStart(t *testing.T) {
	u := newUser(t)
	run := u.onSwarm(pair, "run", "default")
	require.NoError(t, await(func() error {
		if found := fmt.Sprint(remains(t, u.name)); !strings.Contains(found, "service") {
			return fmt.Errorf("no service in %s: %s", found, run.output())
		}
		return nil
	}))
	require.NoError(t, run.Process.Signal(os.Interrupt))
	t.Parallel()
	run.want(130)
	require.Empty(t, remains(t, u.name))
}

func interruptedRun(t *testing.T) {
	u := newUser(t)
	run := u.play("default", pair...)
	require.NotEmpty(t, remains(t, u.name))
	require.NoError(t, run.Process.Signal(os.Interrupt))
	run.want(130, "INTERRUPTED")
	require.Empty(t, remains(t, u.name))
	require.Equal(t, result.Interrupted, u.result().Status)
}

func wrongEngine(t *testing.T) {
	u := newUser(t)
	u.host = loner
	u.onSwarm(nil, "run", "default").want(3, "is in no Swarm", "docker swarm init", "--runtime docker")
	u.host = worker
	u.onSwarm(nil, "run", "default").want(3, "is a worker of its Swarm", "run tanglenet on a manager", "docker node promote worker")
	u.start("down").want(0)
}
