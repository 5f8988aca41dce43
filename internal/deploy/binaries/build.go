package binaries

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/tanglenet/tanglenet/internal/deploy/userdir"
)

// Build compiles a main package, given by its slash-separated path below the
// module's folder source, into a static program in the user's cache, and
// returns the program's path. Go leaves alone a program that is up to date.
func Build(ctx context.Context, source, pkg, goos, arch string) (string, error) {
	sum := sha256.Sum256([]byte(source))
	dir, err := userdir.Make("bin", fmt.Sprintf("%x", sum[:6]), goos+"_"+arch)
	if err != nil {
		return "", err
	}
	out := filepath.Join(dir, path.Base(pkg))
	lock, err := userdir.Lock(ctx, out+".lock")
	if err != nil {
		return "", err
	}
	defer lock.Close()
	cmd := exec.CommandContext(ctx, "go", "build", "-trimpath", "-buildvcs=false", "-o", out, "./"+pkg)
	cmd.Dir = source
	cmd.Env = append(cmd.Environ(), "CGO_ENABLED=0", "GOWORK=off", "GOOS="+goos, "GOARCH="+arch)
	if text, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build ./%s: %w: %s", pkg, errors.Join(ctx.Err(), err), bytes.TrimSpace(text))
	}
	return out, nil
}

// BuildProgram is Build for one of Programs.
func BuildProgram(ctx context.Context, source, program, goos, arch string) (string, error) {
	return Build(ctx, source, mainPackages[program], goos, arch)
}

// buildOwn builds a program from the source that the running one came from.
func buildOwn(ctx context.Context, program, goos, arch string, progress func(string)) (string, error) {
	if _, err := exec.LookPath("go"); err != nil {
		return "", errors.New("go is not in PATH")
	}
	source, err := ownSource(ctx)
	if err != nil {
		return "", err
	}
	if progress != nil {
		progress(fmt.Sprintf("building %s for %s/%s from %s", program, goos, arch, source))
	}
	return BuildProgram(ctx, source, program, goos, arch)
}

// ownSource never considers the working directory, which may hold anyone's code.
func ownSource(ctx context.Context) (string, error) {
	// Only a module that came from the module cache has a checksum.
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Path == module && info.Main.Sum != "" {
		return download(ctx, info.Main.Version)
	}
	// The path of this file is absolute unless the build trimmed it.
	if _, file, _, ok := runtime.Caller(0); ok && filepath.IsAbs(file) {
		if dir, ok := Checkout(filepath.Dir(file)); ok {
			return dir, nil
		}
	}
	if self, err := executable(); err == nil {
		if dir, ok := Checkout(filepath.Dir(self)); ok {
			return dir, nil
		}
	}
	return "", errors.New("the source of this program cannot be found")
}

func download(ctx context.Context, version string) (string, error) {
	cmd := exec.CommandContext(ctx, "go", "mod", "download", "-json", module+"@"+version)
	cmd.Dir = "/" // outside any module, whose go.sum would be changed
	out, err := cmd.Output()
	var answer struct{ Dir, Error string }
	if json.Unmarshal(out, &answer) == nil && answer.Error != "" {
		err = errors.New(answer.Error)
	}
	if err != nil {
		return "", fmt.Errorf("go mod download: %w", err)
	}
	return answer.Dir, nil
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
