// Package e2e tests the built programs from outside, as a user runs them. Each
// test has its own state directory, and removes only testnets that it made.
package e2e

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/internal/dockerclient/dockertest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/docker"
)

// waitLimit bounds every wait. It is far more than an idle machine needs.
const waitLimit = 3 * time.Minute

func TestMain(m *testing.M) {
	// Testnets mostly wait, so more of them fit than there are cores. A
	// -parallel on the command line is parsed later, and wins.
	if err := flag.Set("test.parallel", "3"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// user is someone with an empty folder and no testnets.
type user struct {
	*testing.T
	runtime        string
	bin, dir, home string
	env            []string
	// name is for the user's testnet or scenario, and is unique.
	name string
}

// newUser needs Docker for the runtime "docker", and hides it for "local".
func newUser(t *testing.T, runtime string) *user {
	t.Helper()
	u := &user{T: t, runtime: runtime, dir: t.TempDir(), home: t.TempDir(), name: "e2e-" + strings.ToLower(rand.Text()[:8])}
	u.env = []string{"TANGLENET_HOME=" + u.home, "XDG_CACHE_HOME=" + u.home}
	if runtime == "local" {
		u.env = append(u.env, "HOME="+u.home, "DOCKER_HOST=unix://"+filepath.Join(u.home, "none.sock"))
	} else {
		dockertest.Need(t)
	}
	u.bin = binariestest.Use(t)
	t.Cleanup(func() {
		for _, name := range append(u.containers(), u.name) {
			u.run("down", "--only", "--name", name).want(0)
		}
	})
	return u
}

// onBothRuntimes runs a test with Docker and without.
func onBothRuntimes(t *testing.T, test func(*user)) {
	t.Parallel()
	for _, runtime := range []string{"docker", "local"} {
		t.Run(runtime, func(t *testing.T) {
			t.Parallel()
			test(newUser(t, runtime))
		})
	}
}

// output may be read while a process writes it.
type output struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.String()
}

type process struct {
	u              *user
	cmd            *exec.Cmd
	stdout, stderr output
	ended          chan struct{}
	err            error
}

func (u *user) command(args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(u.bin, "tanglenet"), args...)
	cmd.Dir, cmd.Env = u.dir, append(os.Environ(), u.env...)
	return cmd
}

func (u *user) start(args ...string) *process { return u.startCommand(u.command(args...)) }

func (u *user) startCommand(cmd *exec.Cmd) *process {
	u.Helper()
	p := &process{u: u, cmd: cmd, ended: make(chan struct{})}
	// Wait fails if anything that outlives the command keeps its pipes.
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &p.stdout, &p.stderr, 10*time.Second
	if err := cmd.Start(); err != nil {
		u.Fatal(err)
	}
	go func() { p.err = cmd.Wait(); close(p.ended) }()
	u.Cleanup(func() { _ = cmd.Process.Kill(); <-p.ended })
	return p
}

func (u *user) run(args ...string) *process {
	u.Helper()
	return u.start(args...).wait()
}

func (p *process) String() string {
	return strings.Join(p.cmd.Args[1:], " ") + "\nstdout:\n" + p.stdout.String() + "stderr:\n" + p.stderr.String()
}

func (p *process) wait() *process {
	p.u.Helper()
	select {
	case <-p.ended:
	case <-time.After(waitLimit):
		p.u.Fatalf("it does not end: %s", p)
	}
	if strings.ContainsAny(p.stdout.String()+p.stderr.String(), "\x1b\r") {
		p.u.Errorf("it steers a terminal that is not there: %q", p)
	}
	if errors.Is(p.err, exec.ErrWaitDelay) {
		p.u.Fatalf("its output stays open: %s", p)
	}
	return p
}

// want checks the exit code, and that each text was printed.
func (p *process) want(code int, texts ...string) *process {
	p.u.Helper()
	if got := p.wait().cmd.ProcessState.ExitCode(); got != code {
		p.u.Fatalf("exit %d, want %d: %s", got, code, p)
	}
	for _, text := range texts {
		if !strings.Contains(p.stdout.String()+p.stderr.String(), text) {
			p.u.Fatalf("%q is missing: %s", text, p)
		}
	}
	return p
}

func (p *process) decode(v any) {
	p.u.Helper()
	if err := json.Unmarshal([]byte(p.stdout.String()), v); err != nil {
		p.u.Fatalf("%v: %s", err, p)
	}
}

// reach waits until the process has reported some progress.
func (p *process) reach(text string) *process {
	p.u.Helper()
	p.u.eventually("the progress "+text, func() bool {
		select {
		case <-p.ended:
			p.u.Fatalf("it ended too soon: %s", p)
		default:
		}
		return strings.Contains(p.stderr.String(), text)
	})
	return p
}

func (p *process) signal(sig syscall.Signal) *process {
	p.u.Helper()
	if err := p.cmd.Process.Signal(sig); err != nil {
		p.u.Fatalf("%v: %s", err, p)
	}
	return p.wait()
}

func (u *user) eventually(what string, condition func() bool) {
	u.Helper()
	for deadline := time.Now().Add(waitLimit); !condition(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			u.Fatalf("gave up waiting for %s", what)
		}
	}
}

// testnets lists the engine's testnets, if the user has an engine.
func (u *user) testnets() []docker.Testnet {
	u.Helper()
	if u.runtime != "docker" {
		return nil
	}
	testnets, err := docker.List(context.Background())
	if err != nil {
		u.Fatal(err)
	}
	return testnets
}

// containers names the user's testnets that have containers or volumes.
func (u *user) containers() (names []string) {
	for _, t := range u.testnets() {
		if strings.HasPrefix(t.Name, u.name) {
			names = append(names, t.Name)
		}
	}
	return names
}

// remains lists what the user's testnets hold: containers, volumes and folders.
func (u *user) remains() []string {
	remains := u.containers()
	for _, pattern := range []string{"testnets/e2e-*", "tanglenet/local/e2e-*", "Library/Caches/tanglenet/local/e2e-*"} {
		folders, _ := filepath.Glob(filepath.Join(u.home, pattern))
		remains = append(remains, folders...)
	}
	return remains
}

func (u *user) wantNothingLeft() {
	u.Helper()
	if remains := u.remains(); len(remains) > 0 {
		u.Errorf("left behind: %v", remains)
	}
}

// sweep runs a plain `down`, unless that would remove someone else's testnet.
func (u *user) sweep() *process {
	u.Helper()
	if slices.ContainsFunc(u.testnets(), func(t docker.Testnet) bool { return t.Abandoned && !strings.HasPrefix(t.Name, u.name) }) {
		u.Skip("the engine holds abandoned testnets that this test did not make; `tanglenet down` removes them")
	}
	return u.run("down")
}

// small is the flags of a testnet that starts quickly, under the user's name.
func (u *user) small() []string {
	return []string{"--set", "name=" + u.name, "--set", "nodes.count=3", "--set", "topology.kind=complete", "--set", "duration=10m", "--set", "protocol.srrs=false"}
}
