//go:build linux

package swarm

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/docker/docker/api/types/image"
	dockerswarm "github.com/docker/docker/api/types/swarm"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra/infratest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/swarm"
)

func workersImages(t *testing.T) []image.Summary {
	images, err := worker.ImageList(t.Context(), image.ListOptions{})
	require.NoError(t, err)
	return images
}

func clearWorker(t *testing.T) {
	for _, img := range workersImages(t) {
		_, err := worker.ImageRemove(t.Context(), img.ID, image.RemoveOptions{Force: true})
		require.NoError(t, err)
	}
}

// wantStartError checks that a start fails with some words, and leaves nothing.
func wantStartError(t *testing.T, spec infra.Spec, words string) {
	t.Helper()
	started, err := swarm.Start(t.Context(), spec)
	if err == nil {
		err = errors.Join(errors.New("it started"), started.Close(t.Context()))
	}
	require.ErrorContains(t, err, words)
	require.Empty(t, remains(t, spec.Name))
}

// removing tracks the removals that run in the background during later tests, since
// Swarm takes seconds for each.
var removing errgroup.Group

// wantStart checks that two hosts start on the named machines.
func wantStart(t *testing.T, machines ...string) {
	t.Helper()
	started, err := swarm.Start(t.Context(), infratest.Spec(2))
	require.NoError(t, err)
	defer removing.Go(func() error { return started.Close(context.Background()) })
	var names []string
	for _, m := range started.(infra.MultiMachine).Machines() {
		names = append(names, m.Name)
	}
	require.Equal(t, machines, names)
}

func hostWithoutImage(t *testing.T) {
	clearWorker(t)
	wantStartError(t, infratest.Spec(2), "host worker lacks the image: add its engine to "+swarm.EnvEngines)
	wantStartError(t, infratest.Spec(251), "needs 254 addresses, and the Swarm's subnets have 253")

	label := func(labels map[string]string) {
		node, _, err := manager.NodeInspectWithRaw(context.Background(), worker.name)
		require.NoError(t, err)
		require.NoError(t, manager.NodeUpdate(context.Background(), node.ID, node.Version,
			dockerswarm.NodeSpec{Annotations: dockerswarm.Annotations{Labels: labels}, Role: node.Spec.Role, Availability: node.Spec.Availability}))
	}
	label(map[string]string{"tanglenet": "off"})
	defer label(nil)
	wantStart(t, "manager")
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	require.NoError(t, os.WriteFile(path, []byte(text), 0o700))
	return path
}

func registry(t *testing.T) {
	program, err := exec.LookPath("docker-registry")
	need(t, err)
	clearWorker(t)
	dir := t.TempDir()
	// The password is "swordfish".
	users := write(t, filepath.Join(dir, "users"), "lab:$2b$04$Ogl1Gcbs1amWh1y4RSib5.I2xaQ9jNGfMO0tIL3eH/ftfaCBKMsty\n")
	server := exec.CommandContext(t.Context(), program, "serve", write(t, filepath.Join(dir, "config.yml"), fmt.Sprintf(
		"{version: 0.1, storage: {inmemory: {}}, http: {addr: %q}, auth: {htpasswd: {realm: lab, path: %q}}}", registryAddr, users)))
	require.NoError(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() }) // the test's context has killed it
	require.NoError(t, await(func() error {
		conn, err := net.Dial("tcp", registryAddr)
		if err != nil {
			return err
		}
		return conn.Close()
	}))

	t.Setenv(swarm.EnvRegistry, registryAddr+"/team")
	t.Setenv("DOCKER_CONFIG", dir)
	wantStartError(t, infratest.Spec(2), "docker login")
	write(t, filepath.Join(dir, "config.json"), fmt.Sprintf(`{"auths": {%q: {"auth": "bGFiOnN3b3JkZmlzaA=="}}}`, registryAddr))
	wantStart(t, "manager", "worker")
}

// loadEngines has a stand-in for ssh run the remote command beside the worker's socket.
func loadEngines(t *testing.T) {
	clearWorker(t)
	dir := t.TempDir()
	write(t, filepath.Join(dir, "ssh"), `#!/bin/sh
case "$*" in *"-l lab -p 2222 -- worker "*) ;; *) echo "Permission denied" >&2; exit 255;; esac
while [ "$1" != docker ]; do shift; done
DOCKER_HOST=`+worker.address()+` exec "$@"`)
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	for list, words := range map[string]string{
		"ssh://worker": "Permission denied", "unix://" + dir + "/none.sock": "does not answer",
		"worker": "neither an address nor a context", "ftp://worker": "write ssh://",
		loner.address(): "it is not in this Swarm",
	} {
		t.Setenv(swarm.EnvEngines, list)
		wantStartError(t, infratest.Spec(2), words)
	}

	t.Setenv(swarm.EnvEngines, manager.address()+", ssh://lab@worker:2222")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	spec := infratest.Spec(2)
	spec.Progress = func(line string) {
		if strings.HasPrefix(line, "starting") {
			cancel()
		}
	}
	_, err := swarm.Start(ctx, spec)
	require.ErrorIs(t, err, context.Canceled)
	require.Len(t, workersImages(t), 1)
}
