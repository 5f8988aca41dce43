package e2e

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
)

// This is not parallel: compiling would starve the other tests' nodes.
func TestInstalledProgramsNeedNoCheckout(t *testing.T) {
	u := newUser(t, "docker")
	checkout, installed := copyCheckout(t), t.TempDir()
	in := func(dir string, env []string, command ...string) {
		t.Helper()
		cmd := exec.Command(command[0], command[1:]...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), env...)
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", command, err, out)
		}
	}
	ways := []string{"make-install", "tanglenet_v0.0.1_" + runtime.GOOS + "_" + runtime.GOARCH}
	in(checkout, []string{"GOBIN=" + filepath.Join(installed, ways[0])}, "make", "install")
	in(checkout, nil, "make", "dist", "VERSION=v0.0.1", "PLATFORMS="+runtime.GOOS+"/"+runtime.GOARCH)
	in(installed, nil, "tar", "-xzf", filepath.Join(checkout, "dist", ways[1]+".tar.gz"))
	// On other systems the installed programs cannot run in containers, so Go would have
	// to build Linux ones.
	if runtime.GOOS == "linux" {
		ways = append(ways, "go-install")
		in(checkout, []string{"GOBIN=" + filepath.Join(installed, ways[2])}, "go", "install", "./node/cmd/tangled", "./orchestrator/cmd/tanglenet")
	}
	if err := os.RemoveAll(checkout); err != nil {
		t.Fatal(err)
	}

	for i, way := range ways {
		t.Run(way, func(t *testing.T) {
			u := *u
			u.T, u.dir, u.bin = t, t.TempDir(), filepath.Join(installed, way)
			u.env = append(slices.Clone(u.env), "TANGLENET_BIN_DIR=", "PATH="+t.TempDir())
			u.play("default", append(u.small(), "--set", "duration=2s")...)
			if i == 1 {
				u.run("version").want(0, "v0.0.1")
			}
		})
	}
}

// copyCheckout copies what a clone would have.
func copyCheckout(t *testing.T) string {
	root, err := binariestest.Root()
	if err != nil {
		t.Fatal(err)
	}
	dir := filepath.Join(t.TempDir(), "checkout")
	err = filepath.WalkDir(root, func(path string, d fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		name := strings.TrimPrefix(path, root)
		if d.IsDir() && slices.Contains([]string{"/.git", "/.cache", "/bin", "/dist", "/runs"}, name) {
			return filepath.SkipDir
		} else if d.IsDir() {
			return os.Mkdir(dir+name, 0o700)
		} else if name == "/.git" || !d.Type().IsRegular() {
			return nil
		}
		data, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		return os.WriteFile(dir+name, data, 0o700)
	})
	if err != nil {
		t.Fatal(err)
	}
	return dir
}
