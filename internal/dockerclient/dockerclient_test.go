package dockerclient

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/docker/docker/client"
	"github.com/stretchr/testify/require"
)

func TestCurrentEndpoint(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("DOCKER_CONFIG", dir)
	t.Setenv("DOCKER_HOST", "")
	t.Setenv("DOCKER_CONTEXT", "")
	socket := func(name string) string { return "unix://" + filepath.Join(dir, name) }
	for _, name := range []string{"colima", "desktop-linux"} {
		meta := filepath.Join(dir, "contexts", "meta", fmt.Sprintf("%x", sha256.Sum256([]byte(name))))
		require.NoError(t, os.MkdirAll(meta, 0o700))
		require.NoError(t, os.WriteFile(filepath.Join(meta, "meta.json"), fmt.Appendf(nil, `{"Endpoints":{"docker":{"Host":%q}}}`, socket(name)), 0o600))
	}
	want := func(host string) {
		t.Helper()
		e, err := currentEndpoint()
		require.NoError(t, err)
		require.Equal(t, host, e.host)
	}

	want(client.DefaultDockerHost)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "config.json"), []byte("\uFEFF{\"currentContext\": \"colima\"}\r\n"), 0o600))
	want(socket("colima"))
	t.Setenv("DOCKER_CONTEXT", "desktop-linux")
	want(socket("desktop-linux"))
	t.Setenv("DOCKER_CONTEXT", "gone")
	_, err := currentEndpoint()
	require.ErrorContains(t, err, "docker context use")
	t.Setenv("DOCKER_HOST", socket("own"))
	want(socket("own"))
	require.ErrorContains(t, Available(t.Context()), "no Docker engine answers at "+socket("own"))
}

// checkLocal only reads these addresses; it makes no connection.
func TestCheckLocal(t *testing.T) {
	for _, host := range []string{"unix:///a.sock", "tcp://127.0.0.1:1", "tcp://[::1]:1"} {
		require.NoError(t, checkLocal(t.Context(), host))
	}
	for _, host := range []string{"tcp://192.0.2.1:1", "ssh://me@192.0.2.1"} {
		require.ErrorContains(t, checkLocal(t.Context(), host), "another machine")
	}
	require.ErrorContains(t, checkLocal(t.Context(), "/a.sock"), "unix://PATH")
}
