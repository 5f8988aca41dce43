package image_test

import (
	"context"
	"crypto/rand"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"
	dockerimage "github.com/docker/docker/api/types/image"
	"github.com/docker/docker/client"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/tanglenet/tanglenet/deploy/image"
	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/internal/dockerclient"
	"github.com/tanglenet/tanglenet/internal/dockerclient/dockertest"
)

// repository is a name for one test's images, which end with the test.
type repository struct {
	*client.Client
	t    *testing.T
	name string
}

func newRepository(t *testing.T) repository {
	dockertest.Need(t)
	t.Setenv("XDG_CACHE_HOME", t.TempDir()) // for the records of use
	cli, err := dockerclient.Connect(t.Context())
	require.NoError(t, err)
	r := repository{cli, t, "tanglenet-test-" + strings.ToLower(rand.Text()[:10])}
	t.Cleanup(func() {
		defer cli.Close()
		for _, summary := range r.images() {
			_, err := cli.ImageRemove(context.Background(), summary.ID, dockerimage.RemoveOptions{Force: true})
			require.NoError(t, err)
		}
	})
	return r
}

func (r repository) images() []dockerimage.Summary {
	list, err := r.ImageList(context.Background(), dockerimage.ListOptions{Filters: filters.NewArgs(filters.Arg("label", "tanglenet.image="+r.name))})
	require.NoError(r.t, err)
	return list
}

// refs has an entry for each image, even one that lost its tag. It leaves out the
// registry that Podman puts before a name.
func (r repository) refs() (refs []string) {
	for _, summary := range r.images() {
		refs = append(refs, path.Base(append(summary.RepoTags, summary.ID)[0]))
	}
	return refs
}

func (r repository) create(ref string, cmd ...string) string {
	created, err := r.ContainerCreate(r.t.Context(), &container.Config{Image: ref, Cmd: cmd, NetworkDisabled: true}, nil, nil, nil, "")
	require.NoError(r.t, err)
	r.t.Cleanup(func() {
		require.NoError(r.t, r.ContainerRemove(context.Background(), created.ID, container.RemoveOptions{Force: true}))
	})
	return created.ID
}

func TestLoadOnceAndPrune(t *testing.T) {
	r, ctx := newRepository(t), t.Context()
	files := func(content string) map[string]string {
		file := filepath.Join(t.TempDir(), "file")
		require.NoError(t, os.WriteFile(file, []byte(content), 0o600))
		return map[string]string{"/bin/file": file}
	}
	var g errgroup.Group
	for range 4 {
		same := files("a")
		g.Go(func() error { _, _, err := image.Load(ctx, r, r.name, runtime.GOARCH, same); return err })
	}
	require.NoError(t, g.Wait())
	require.Len(t, r.refs(), 1)

	refs := map[string]string{}
	for _, content := range []string{"b", "c", "d", "e", "f", "a"} {
		ref, loaded, err := image.Load(ctx, r, r.name, runtime.GOARCH, files(content))
		require.NoError(t, err)
		require.Equal(t, content != "a", loaded)
		refs[content] = ref
	}
	r.create(refs["b"], "/bin/file")

	image.Prune(ctx, r, r.name, refs["a"], time.Now().Add(-time.Hour))
	require.Len(t, r.refs(), 6, "all were used just now")
	image.Prune(ctx, r, r.name, refs["a"], time.Now().Add(time.Hour))
	require.ElementsMatch(t, []string{refs["a"], refs["f"], refs["e"], refs["b"]}, r.refs(), "the last three used, and the one with a container")
}

func TestDynamicProgramRunsWithItsLibraries(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs a dynamically linked Linux program")
	}
	r, ctx, dir := newRepository(t), t.Context(), t.TempDir()
	require.NoError(t, os.Symlink("/bin/sh", filepath.Join(dir, "tangled")))
	t.Setenv(binaries.EnvDir, dir)
	found, err := binaries.ForLinux(ctx, "tangled", runtime.GOARCH, nil)
	require.NoError(t, err)
	if len(found.Libraries) == 0 {
		t.Skip("/bin/sh is static")
	}
	found.Libraries["/bin/sh"] = found.Path
	ref, _, err := image.Load(ctx, r, r.name, runtime.GOARCH, found.Libraries)
	require.NoError(t, err)

	id := r.create(ref, "/bin/sh", "-c", "exit 42")
	require.NoError(t, r.ContainerStart(ctx, id, container.StartOptions{}))
	stopped, failed := r.ContainerWait(ctx, id, container.WaitConditionNotRunning)
	select {
	case result := <-stopped:
		require.EqualValues(t, 42, result.StatusCode)
	case err := <-failed:
		t.Fatal(err)
	}
}
