package binaries

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os/exec"
	"path"
	"path/filepath"

	"github.com/tanglenet/tanglenet/internal/userdir"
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
	cmd := exec.CommandContext(ctx, "go", "build", "-trimpath", "-o", out, "./"+pkg)
	cmd.Dir = source
	// The user's GOFLAGS, such as -race or -mod=vendor, are meant for another module.
	cmd.Env = append(cmd.Environ(), "GOFLAGS=-buildvcs=false", "CGO_ENABLED=0", "GOWORK=off", "GOOS="+goos, "GOARCH="+arch)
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
	source, err := buildable(ctx)
	if err != nil {
		return "", err
	}
	if progress != nil {
		progress(fmt.Sprintf("building %s for %s/%s from %s", program, goos, arch, source))
	}
	return BuildProgram(ctx, source, program, goos, arch)
}
