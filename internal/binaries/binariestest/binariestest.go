// Package binariestest builds the project's programs for tests. All test
// processes of a checkout share one copy, and Go's build cache. Under -short,
// a test that asks for a program is skipped.
package binariestest

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/tanglenet/tanglenet/internal/binaries"
)

// Use builds both programs, once, and makes the runtimes in this process and
// its children find them. It returns their folder, and suits parallel tests.
func Use(t testing.TB) string {
	t.Helper()
	skipIfShort(t)
	dir, err := use()
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

// Path builds one program, once, and returns its path.
func Path(t testing.TB, program string) string {
	t.Helper()
	skipIfShort(t)
	path, err := build(program, runtime.GOOS)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func skipIfShort(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("builds and runs the programs")
	}
}

var use = sync.OnceValues(func() (dir string, err error) {
	for _, program := range binaries.Programs {
		path, err := build(program, runtime.GOOS)
		if err != nil {
			return "", err
		}
		dir = filepath.Dir(path)
		if runtime.GOOS == "linux" {
			continue
		}
		if path, err = build(program, "linux"); err != nil {
			return "", err
		}
		err = os.Symlink(filepath.Dir(path), filepath.Join(dir, "linux_"+runtime.GOARCH))
		if err != nil && !errors.Is(err, fs.ErrExist) {
			return "", err
		}
	}
	return dir, os.Setenv(binaries.EnvDir, dir)
})

var builds sync.Map // program and system -> func() (string, error)

func build(program, goos string) (string, error) {
	once, _ := builds.LoadOrStore([2]string{program, goos}, sync.OnceValues(func() (string, error) {
		root, err := Root()
		if err != nil {
			return "", err
		}
		return binaries.BuildProgram(context.Background(), root, program, goos, runtime.GOARCH)
	}))
	return once.(func() (string, error))()
}

// Root returns the checkout under test. It also lists every folder in it,
// because `go test` would otherwise reuse a cached pass after a change to a
// program that the test runs but does not import.
func Root() (string, error) { return root() }

// startDir is read before any test can leave it.
var startDir, _ = os.Getwd()

var root = sync.OnceValues(func() (string, error) {
	root, ok := binaries.Checkout(startDir)
	if !ok {
		return "", errors.New("the test does not run in a checkout of the project")
	}
	return root, filepath.WalkDir(root, func(path string, d fs.DirEntry, _ error) error {
		if path != root && d.IsDir() && strings.HasPrefix(d.Name(), ".") {
			return filepath.SkipDir
		}
		return nil
	})
})
