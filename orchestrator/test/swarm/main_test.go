//go:build linux

// Package swarm tests the swarm runtime on Docker engines of its own.
//
// The test binary runs itself again in new network, mount and PID namespaces, which
// are the manager's host. They have no route out and hide the machine's own engine.
// However that process ends, the kernel ends all in them, and their mounts go too.
// A janitor then removes the lab's folder and cgroups, also after a kill -9.
package swarm

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
)

const (
	// envLab holds the lab's folder, and marks every process of the lab.
	envLab = "SWARM_TEST_LAB"
	// envJanitor holds the same folder, and makes the test binary its janitor.
	envJanitor = "SWARM_TEST_JANITOR"
	// waitLimit bounds every wait. It is far more than an idle machine needs.
	waitLimit = 3 * time.Minute
)

var (
	lab = os.Getenv(envLab)
	// unfit says why the lab could not be set up.
	unfit error
)

func TestMain(m *testing.M) {
	// Testnets mostly wait. A -parallel on the command line is parsed later, and wins.
	err := flag.Set("test.parallel", "9")
	if dir := os.Getenv(envJanitor); dir != "" {
		_, _ = io.Copy(io.Discard, os.Stdin) // it ends with the test
		if err = removeLab(dir); err == nil {
			return
		}
	} else if lab != "" {
		err = errors.Join(err, startSwarm())
	} else if unfit = checkMachine(); unfit == nil {
		if err = errors.Join(err, runInLab()); err == nil {
			return
		}
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	m.Run()
}

// need skips a test for what the machine lacks, and fails it instead when CI=true.
func need(t *testing.T, lack error) {
	t.Helper()
	if lack != nil && os.Getenv("CI") == "true" {
		t.Fatalf("CI must run this test: %v", lack)
	} else if lack != nil {
		t.Skip(lack)
	}
}

func checkMachine() error {
	if runtime.GOARCH != "amd64" {
		return errors.New("needs amd64, to set the programs' clocks wrong")
	}
	for _, tool := range []string{"docker", "dockerd", "containerd", "unshare", "nsenter", "ip"} {
		if _, err := exec.LookPath(tool); err != nil {
			return fmt.Errorf("needs %s", tool)
		}
	}
	if os.Geteuid() != 0 || exec.Command("unshare", "--net", "--mount", "true").Run() != nil {
		return errors.New("needs root, to make namespaces")
	}
	return nil
}

func runInLab() (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGQUIT)
	defer stop()
	// Not under TMPDIR, which may be too long for the path of a socket.
	dir, err := os.MkdirTemp("/tmp", "swarm-lab-")
	if err != nil {
		return err
	}
	sweep, err := startJanitor(dir)
	if err != nil {
		return errors.Join(err, os.Remove(dir))
	}
	defer func() { err = errors.Join(err, sweep()) }()
	runtime.LockOSThread() // Linux sends the parent-death signal when this thread ends
	if err := build(ctx, dir); err != nil {
		return err
	}
	// The shell stays as process 1, to reap orphans.
	cmd := exec.CommandContext(ctx, "unshare", slices.Concat(
		[]string{"--net", "--mount", "--pid", "--mount-proc", "--kill-child", "sh", "-ec", `mount -t tmpfs tmpfs /run; "$@"; exit`, "sh"}, os.Args)...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool {
		name, _, _ := strings.Cut(strings.ToUpper(entry), "=")
		return strings.HasPrefix(name, "DOCKER_") || strings.HasPrefix(name, "TANGLENET_") || strings.HasSuffix(name, "_PROXY")
	})
	cmd.Env = append(cmd.Env, envLab+"="+dir, "TMPDIR="+dir, "DOCKER_HOST="+manager.address(), "DOCKER_CONFIG="+filepath.Join(dir, "config"))
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return cmd.Run()
}

// startJanitor starts a process that removes the lab once sweep is called or this
// process has ended. It has its own session, so signals to the test's process group do
// not reach it.
func startJanitor(dir string) (sweep func() error, err error) {
	cmd := exec.Command(os.Args[0])
	cmd.Env, cmd.Stderr = append(os.Environ(), envJanitor+"="+dir), os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	lifeline, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	return func() error { return errors.Join(lifeline.Close(), cmd.Wait()) }, cmd.Start()
}

// build builds both programs, unchanged except that they import testdata/wrongclock.
func build(ctx context.Context, dir string) error {
	root, err := binariestest.Root()
	if err != nil {
		return err
	}
	extra, overlay := filepath.Join(dir, "extra.go"), filepath.Join(dir, "overlay.json")
	args := []string{"build", "-trimpath", "-buildvcs=false", "-overlay", overlay, "-o", filepath.Join(dir, "bin") + "/"}
	replace := map[string]string{}
	for _, pkg := range []string{"./node/cmd/tangled", "./orchestrator/cmd/tanglenet"} {
		replace[filepath.Join(root, pkg, "extra.go")], args = extra, append(args, pkg)
	}
	text, _ := json.Marshal(map[string]any{"Replace": replace}) // strings cannot fail
	source := "package main\nimport _ \"github.com/tanglenet/tanglenet/orchestrator/test/swarm/testdata/wrongclock\"\n"
	if err := errors.Join(os.WriteFile(overlay, text, 0o600), os.WriteFile(extra, []byte(source), 0o600)); err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Dir, cmd.Env = root, append(os.Environ(), "CGO_ENABLED=0", "GOWORK=off", "GOTMPDIR="+dir, envLab+"="+dir)
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w: %s", err, out)
	}
	return nil
}

// removeLab removes the parts of the lab that are outside its namespaces. It fails if
// anything of the lab is still running.
func removeLab(dir string) error {
	return errors.Join(await(func() error {
		environs, _ := filepath.Glob("/proc/[0-9]*/environ")
		for _, file := range environs {
			if env, _ := os.ReadFile(file); strings.Contains(string(env), envLab+"="+dir+"\x00") {
				return fmt.Errorf("the process %s outlives the lab", filepath.Dir(file))
			}
		}
		// A cgroup cannot be removed while a container's process is in it.
		v1, _ := filepath.Glob("/sys/fs/cgroup/*/" + filepath.Base(dir))
		var errs error
		for _, cgroup := range append(v1, "/sys/fs/cgroup/"+filepath.Base(dir)) {
			errs = errors.Join(errs, removeCgroup(cgroup))
		}
		return errs
	}), os.RemoveAll(dir))
}

func removeCgroup(dir string) error {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, entry := range entries {
		if entry.IsDir() {
			err = errors.Join(err, removeCgroup(filepath.Join(dir, entry.Name())))
		}
	}
	return errors.Join(err, os.Remove(dir))
}

// await returns nil once a condition does, or else its last error.
func await(condition func() error) error {
	for deadline := time.Now().Add(waitLimit); ; time.Sleep(100 * time.Millisecond) {
		if err := condition(); err == nil || time.Now().After(deadline) {
			return err
		}
	}
}
