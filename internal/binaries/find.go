// Package binaries finds the project's two programs, in a form that runs on
// this machine or in a Linux container, and builds them when there is none. It also
// says which build a program is.
package binaries

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"runtime"
	"runtime/debug"
)

// EnvDir names the variable that holds the first folder to be searched.
const EnvDir = "TANGLENET_BIN_DIR"

const module = "github.com/tanglenet/tanglenet"

// Programs lists the programs' names.
var Programs = []string{"tangled", "tanglenet"}

var mainPackages = map[string]string{
	"tangled":   "node/cmd/tangled",
	"tanglenet": "orchestrator/cmd/tanglenet",
}

// Linux is a program that runs in an empty Linux container.
type Linux struct {
	Path string
	// Libraries maps a path in the container to the file that belongs there:
	// the loader and, in LibraryDir, the libraries of a dynamic program.
	Libraries map[string]string
}

// Native returns the path of a program that runs on this machine. A build is
// announced to progress.
func Native(ctx context.Context, program string, progress func(string)) (string, error) {
	places, err := places(ctx, program)
	if err != nil {
		return "", err
	}
	for _, path := range places {
		if isFile(path) {
			return path, nil
		}
	}
	path, err := buildOwn(ctx, program, runtime.GOOS, runtime.GOARCH, progress)
	if err != nil {
		return "", fmt.Errorf("%s is not in $%s, beside this program or in PATH, and cannot be built (%w): run `make install`, or `go install %s/%s@latest`",
			program, EnvDir, err, module, mainPackages[program])
	}
	return path, nil
}

// ForLinux returns a program for containers of the given GOARCH. A build is
// announced to progress.
func ForLinux(ctx context.Context, program, arch string, progress func(string)) (Linux, error) {
	places, err := places(ctx, program)
	if err != nil {
		return Linux{}, err
	}
	found, unfit := pickLinux(ctx, program, arch, places)
	if unfit == nil {
		return found, nil
	}
	path, err := buildOwn(ctx, program, "linux", arch, progress)
	if err != nil {
		return Linux{}, fmt.Errorf("containers need %s for linux/%s, but %w, and it cannot be built (%w): "+
			"in a checkout, run `CGO_ENABLED=0 GOOS=linux GOARCH=%s go build -o DIR/linux_%s/ ./%s` and set %s=DIR, or use --runtime local",
			program, arch, unfit, err, arch, arch, mainPackages[program], EnvDir)
	}
	return Linux{Path: path}, nil
}

// pickLinux stops at the first place that has the program in any form. A later place
// would hold another installation, perhaps of another version.
func pickLinux(ctx context.Context, program, arch string, places []string) (Linux, error) {
	for _, place := range places {
		var unfit error
		for _, path := range []string{place, filepath.Join(filepath.Dir(place), "linux_"+arch, program)} {
			if !isFile(path) {
				continue
			}
			found, err := Inspect(ctx, path, arch)
			if err == nil {
				return found, nil
			}
			unfit = err
		}
		if unfit != nil {
			return Linux{}, unfit
		}
	}
	return Linux{}, errors.New("it is not in $" + EnvDir + ", beside this program or in PATH")
}

// places lists the absolute paths at which a program may be, best first.
func places(ctx context.Context, program string) ([]string, error) {
	pkg, ok := mainPackages[program]
	if !ok {
		return nil, fmt.Errorf("unknown program %q", program)
	}
	var paths []string
	if dir := os.Getenv(EnvDir); dir != "" {
		abs, err := filepath.Abs(dir)
		if info, statErr := os.Stat(abs); err != nil || statErr != nil || !info.IsDir() {
			return nil, notAFolder(dir)
		}
		paths = append(paths, filepath.Join(abs, program))
	}
	if self, err := executable(); err == nil {
		// The running program is used for itself, even if its file was renamed.
		if info, ok := debug.ReadBuildInfo(); ok && info.Path == module+"/"+pkg {
			paths = append(paths, self)
		} else {
			paths = append(paths, filepath.Join(filepath.Dir(self), program))
		}
	}
	if path, err := exec.LookPath(program); err == nil && !buildsItsOwn(ctx) {
		paths = append(paths, path)
	}
	return paths, nil
}

func notAFolder(dir string) error {
	return fmt.Errorf("%s=%s is not a folder: point it at the folder that holds tangled and tanglenet, or unset it", EnvDir, dir)
}

// buildsItsOwn reports whether the running program imports the project, as a test
// does, and can build the imported version. PATH is then not searched, since it may
// hold another version.
func buildsItsOwn(ctx context.Context) bool {
	if info, ok := debug.ReadBuildInfo(); ok && mainPackages[path.Base(info.Path)] != "" && info.Main.Path == module {
		return false
	}
	_, err := buildable(ctx)
	return err == nil
}

func executable() (string, error) {
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(self)
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
