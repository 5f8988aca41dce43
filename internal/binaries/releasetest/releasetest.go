// Package releasetest builds the first release from the checkout's Git history,
// for tests that mix its programs with this tree's. The source and the programs
// are kept in the user's cache.
package releasetest

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"testing"

	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/internal/userdir"
)

// Commit is the release's.
const Commit = "6c5b3531760a4d723bdf471c8f80e08e83d1a1fd"

// Source returns a folder with the release's source, which a test must not
// change. Without the history it skips the test, or fails it when CI=true.
func Source(t testing.TB) string {
	t.Helper()
	if testing.Short() {
		t.Skip("builds the release")
	}
	root, err := binariestest.Root()
	if err != nil {
		t.Fatal(err)
	}
	if err := run(root, "git", "cat-file", "-e", Commit+"^{commit}"); err != nil {
		stop := t.Skipf
		if os.Getenv("CI") == "true" {
			stop = t.Fatalf
		}
		stop("needs a Git clone with commit %.7s; in a shallow one, run `git fetch --unshallow` (%v)", Commit, err)
	}
	dir, err := unpack(t.Context(), root)
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

// Path builds the release's tangled or tanglenet, once, and returns its path.
// Both go into one folder.
func Path(t testing.TB, program string) string {
	t.Helper()
	source := Source(t)
	pkg := map[string]string{"tangled": "node/cmd/tangled", "tanglenet": "orchestrator/cmd/tanglenet"}[program]
	once, _ := builds.LoadOrStore(program, sync.OnceValues(func() (string, error) {
		return binaries.Build(context.Background(), source, pkg, runtime.GOOS, runtime.GOARCH)
	}))
	path, err := once.(func() (string, error))()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

var builds sync.Map // program -> func() (string, error)

// unpack moves the source into place last, so a folder that exists is complete.
func unpack(ctx context.Context, root string) (string, error) {
	cache, err := userdir.Make("releases")
	if err != nil {
		return "", err
	}
	dir := filepath.Join(cache, Commit)
	lock, err := userdir.Lock(ctx, dir+".lock")
	if err != nil {
		return "", err
	}
	defer lock.Close()
	if _, err := os.Stat(dir); err == nil {
		return dir, nil
	}
	draft, err := os.MkdirTemp(cache, "draft")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(draft)
	archive := filepath.Join(draft, "source.tar")
	if err := run(root, "git", "archive", "--prefix=source/", "-o", archive, Commit); err != nil {
		return "", err
	}
	if err := run(draft, "tar", "-xf", archive); err != nil {
		return "", err
	}
	return dir, os.Rename(filepath.Join(draft, "source"), dir)
}

func run(dir, program string, args ...string) error {
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	if said, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s %s: %w: %s", program, args[0], err, bytes.TrimSpace(said))
	}
	return nil
}
