package binaries

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
)

// startDir is the working directory at start-up, before a test can change it.
var startDir, _ = os.Getwd()

// buildable returns the source that the running program came from, if Go is installed
// to build it. The working directory may hold anyone's code. So it is trusted only for
// a test, which runs in its own module, and for a program whose go.mod replaces the
// project with a folder.
func buildable(ctx context.Context) (string, error) {
	if _, err := exec.LookPath("go"); err != nil {
		return "", errors.New("go is not in PATH")
	}
	info, ok := debug.ReadBuildInfo()
	if !ok {
		info = &debug.BuildInfo{}
	}
	// Only a module that came from the module cache has a checksum.
	if info.Main.Path == module && info.Main.Sum != "" {
		return download(ctx, &info.Main)
	}
	// The path of this file is absolute unless the build trimmed it.
	if _, file, _, ok := runtime.Caller(0); ok && filepath.IsAbs(file) {
		if dir, ok := Checkout(filepath.Dir(file)); ok {
			return dir, nil
		}
	}
	// A dependency that gets here was built with -trimpath, or vendored without the
	// programs, so ask the go command where it is.
	for _, dep := range info.Deps {
		if dep.Path == module {
			return required(ctx, dep)
		}
	}
	if self, err := executable(); err == nil {
		if dir, ok := Checkout(filepath.Dir(self)); ok {
			return dir, nil
		}
	}
	// A test's build information lists no dependencies.
	if strings.HasSuffix(info.Path, ".test") {
		return listed(ctx)
	}
	return "", errors.New("the source of this program cannot be found")
}

// required returns the folder of a module that the running program requires.
func required(ctx context.Context, m *debug.Module) (string, error) {
	if m.Replace != nil {
		m = m.Replace
	}
	if strings.HasPrefix(m.Version, "v") {
		return download(ctx, m)
	}
	return listed(ctx)
}

// listed returns the project's folder as the module around startDir has it.
func listed(ctx context.Context) (string, error) {
	m, err := describe(ctx, startDir, "list", "-mod=readonly", "-m", "-json", module)
	if err != nil || m.Dir != "" {
		return m.Dir, err
	}
	// The module is vendored and has never been downloaded.
	return download(ctx, cmp.Or(m.Replace, &m.Module))
}

func download(ctx context.Context, m *debug.Module) (string, error) {
	// Download outside any module, so that no go.sum is changed.
	found, err := describe(ctx, "/", "mod", "download", "-json", m.Path+"@"+m.Version)
	if err == nil && found.Dir == "" {
		err = fmt.Errorf("go mod download %s@%s: it names no folder", m.Path, m.Version)
	}
	return found.Dir, err
}

type description struct {
	debug.Module
	Dir, Error string
}

// describe runs a go command that describes one module.
func describe(ctx context.Context, dir string, args ...string) (m description, _ error) {
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Dir = dir
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err = cmp.Or(err, json.Unmarshal(out, &m)); err != nil {
		return description{}, fmt.Errorf("go %s: %s", strings.Join(args, " "), cmp.Or(m.Error, strings.TrimSpace(stderr.String()), err.Error()))
	}
	return m, nil
}

// Checkout returns the root of the project's source tree that holds dir.
func Checkout(dir string) (root string, ok bool) {
	for {
		if text, err := os.ReadFile(filepath.Join(dir, "go.mod")); err == nil {
			for line := range strings.Lines(string(text)) {
				if strings.TrimSpace(line) == "module "+module {
					return dir, true
				}
			}
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			return "", false
		}
		dir = parent
	}
}
