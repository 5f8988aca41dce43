package image

import (
	"archive/tar"
	"bytes"
	"context"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/docker/docker/api/types"
	"github.com/docker/docker/client"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries"
)

// linuxEngine answers the only question that For asks.
type linuxEngine struct{ client.APIClient }

func (linuxEngine) ServerVersion(context.Context) (types.Version, error) {
	return types.Version{Os: "linux", Arch: runtime.GOARCH}, nil
}

func TestAnImageHoldsExtraPrograms(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the test's own binary stands in for the programs, and must be a Linux one")
	}
	self, err := os.Executable()
	require.NoError(t, err)
	program, err := os.ReadFile(self)
	require.NoError(t, err)
	dir := t.TempDir()
	t.Setenv(binaries.EnvDir, dir)
	for _, name := range binaries.Programs {
		require.NoError(t, os.Symlink(self, filepath.Join(dir, name)))
	}
	other, script := filepath.Join(dir, "other"), filepath.Join(dir, "script")
	program = append(program, "another build"...)
	require.NoError(t, os.WriteFile(other, program, 0o700))
	require.NoError(t, os.WriteFile(script, []byte("#!/bin/sh\n"), 0o700))

	img, err := For(t.Context(), linuxEngine{}, nil, other)
	require.NoError(t, err)
	layer := tar.NewReader(bytes.NewReader(img.layer))
	for name := ""; name != ExtraPath(0); {
		header, err := layer.Next()
		require.NoError(t, err, "the image lacks %s", ExtraPath(0))
		name = "/" + header.Name
	}
	stored, err := io.ReadAll(layer)
	require.NoError(t, err)
	require.True(t, bytes.Equal(program, stored), "the image holds another file")

	_, err = For(t.Context(), linuxEngine{}, nil, script)
	require.ErrorContains(t, err, script+" is not a Linux program: build it with")
}
