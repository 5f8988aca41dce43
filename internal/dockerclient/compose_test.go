package dockerclient

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestComposePrefersThePlugin(t *testing.T) {
	if testing.Short() {
		t.Skip("starts child programs")
	}
	dir := t.TempDir()
	t.Setenv("PATH", dir)
	install := func(name, script string) {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+script), 0o700))
	}
	want := func(command ...string) {
		t.Helper()
		got, err := Compose(t.Context())
		require.NoError(t, err)
		require.Equal(t, command, got)
	}
	install("docker", "exit 1")
	_, err := Compose(t.Context())
	require.ErrorContains(t, err, "install Docker's Compose plugin")
	install("docker-compose", "")
	want("docker-compose")
	install("docker", `test "$*" = "compose version"`)
	want("docker", "compose")
}
