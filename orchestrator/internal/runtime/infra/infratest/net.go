// Package infratest tests that every infrastructure behaves the same, with a
// small probe program in the place of the project's own.
package infratest

import (
	"bufio"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/mirror"
)

// patience bounds a wait for something that must happen.
const patience = time.Minute

// Starter is the constructor of an infrastructure.
type Starter func(context.Context, infra.Spec) (infra.Infrastructure, error)

// UseProbe makes this process and its children find the probe as both programs.
func UseProbe(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("builds and runs a program")
	}
	require.NoError(t, useProbe())
}

var useProbe = sync.OnceValue(func() error {
	root, err := binariestest.Root()
	if err != nil {
		return err
	}
	var dir string
	for _, target := range [][2]string{{runtime.GOOS, ""}, {"linux", "linux_" + runtime.GOARCH}} {
		probe, err := binaries.Build(context.Background(), root, "orchestrator/internal/runtime/infra/infratest/testdata/probe", target[0], runtime.GOARCH)
		if err != nil {
			return err
		}
		if dir == "" {
			dir = probe + ".bin"
		}
		if err := os.MkdirAll(filepath.Join(dir, target[1]), 0o700); err != nil {
			return err
		}
		for _, program := range binaries.Programs {
			if err := os.Symlink(probe, filepath.Join(dir, target[1], program)); err != nil && !errors.Is(err, fs.ErrExist) {
				return err
			}
		}
	}
	return os.Setenv(binaries.EnvDir, dir)
})

// Spec describes fully linked probes under a fresh name.
func Spec(hosts int) infra.Spec {
	spec := infra.Spec{Name: "test-" + strings.ToLower(rand.Text()[:10])}
	for i := range hosts {
		spec.Hosts = append(spec.Hosts, infra.Host{Name: fmt.Sprintf("n%d", i+1), Program: infra.Tangled, Command: func(w infra.HostConfig) (args, env []string) {
			config, _ := json.Marshal(w) // strings and a map of them cannot fail
			return []string{"host"}, []string{"PROBE_CONFIG=" + string(config)}
		}})
		for peer := range i {
			spec.Links = append(spec.Links, change(i, peer, link.Condition{}), change(peer, i, link.Condition{}))
		}
	}
	return spec
}

func change(from, to int, c link.Condition) link.Change {
	return link.Change{Link: link.Link{From: from, To: to}, Condition: c}
}

// Net is a testnet of probes that closes when its test ends.
type Net struct {
	infra.Infrastructure
	t testing.TB
}

// Start starts a testnet with a context that ends as soon as it has started.
func Start(t testing.TB, start Starter, spec infra.Spec) Net {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	started, err := start(ctx, spec)
	require.NoError(t, err)
	// The test's context has ended by then, which must not stop a clean-up.
	t.Cleanup(func() { require.NoError(t, started.Close(t.Context())) })
	return Net{started, t}
}

// Eventually waits until a condition returns nil.
func Eventually(t testing.TB, condition func() error) {
	t.Helper()
	for start := time.Now(); ; time.Sleep(10 * time.Millisecond) {
		err := condition()
		if err == nil {
			return
		}
		require.Less(t, time.Since(start), patience, "still: %v", err)
	}
}

func get(url string, timeout time.Duration) (string, error) {
	client := http.Client{Timeout: timeout, Transport: &http.Transport{DisableKeepAlives: true}}
	resp, err := client.Get(url)
	if err != nil {
		return "", err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err == nil && resp.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s", resp.Status, body)
	}
	return string(body), err
}

// Try makes one request of a probe.
func (n Net) Try(host int, path string) (string, error) {
	return get(n.ControlURL(host)+path, patience)
}

// Get repeats a request until it succeeds.
func (n Net) Get(host int, path string) (body string) {
	n.t.Helper()
	Eventually(n.t, func() (err error) { body, err = n.Try(host, path); return err })
	return body
}

// AwaitFrozen waits until a host leaves a request unanswered.
func (n Net) AwaitFrozen(host int) {
	n.t.Helper()
	Eventually(n.t, func() error {
		if _, err := get(n.ControlURL(host)+"/pid", 500*time.Millisecond); !os.IsTimeout(err) {
			return errors.Join(errors.New("the host answers"), err)
		}
		return nil
	})
}

// Recorded copies a host's recording, and lists the copy.
func (n Net) Recorded(host int) mirror.Sizes {
	n.t.Helper()
	dir := n.t.TempDir()
	_, err := mirror.Pipe(dir, func(w io.Writer) error { return n.Recording(n.t.Context(), host, nil, w) })
	require.NoError(n.t, err)
	sizes, err := mirror.SizesOf(dir)
	require.NoError(n.t, err)
	return sizes
}

// Exit waits for the next report of a crash.
func (n Net) Exit() infra.Exit {
	n.t.Helper()
	select {
	case exit := <-n.Exits():
		return exit
	case <-time.After(patience):
		require.FailNow(n.t, "no crash was reported")
		return infra.Exit{}
	}
}

const ownerVariable = "INFRATEST_OWNER"

// ServeAsOwner belongs at the top of TestMain. In a process that SpawnOwner made
// it runs a testnet until it is killed, or the test's process ends.
func ServeAsOwner(own func(name string) (string, error)) {
	name := os.Getenv(ownerVariable)
	if name == "" {
		return
	}
	line, err := own(name)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	fmt.Println(line)
	_, _ = io.Copy(io.Discard, os.Stdin)
	os.Exit(0)
}

// SpawnOwner runs the test binary as the owner of a testnet, in a session of
// its own. It returns the process and the line that its function returned.
func SpawnOwner(t testing.TB, name string, env ...string) (*exec.Cmd, string) {
	t.Helper()
	self, err := os.Executable()
	require.NoError(t, err)
	cmd := exec.Command(self)
	cmd.Env = append(append(os.Environ(), ownerVariable+"="+name), env...)
	cmd.Stderr = os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	_, err = cmd.StdinPipe()
	require.NoError(t, err)
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	line, err := bufio.NewReader(out).ReadString('\n')
	require.NoError(t, err)
	return cmd, strings.TrimSpace(line)
}

// Benchmark times a start, until every host answers, and a close.
func Benchmark(b *testing.B, start Starter, hosts int) {
	var starting, closing time.Duration
	for b.Loop() {
		spec, began := Spec(hosts), time.Now()
		n := Start(b, start, spec)
		for i := range hosts {
			n.Get(i, "/pid")
		}
		starting += time.Since(began)
		began = time.Now()
		require.NoError(b, n.Close(b.Context()))
		closing += time.Since(began)
	}
	b.ReportMetric(starting.Seconds()/float64(b.N), "s/start")
	b.ReportMetric(closing.Seconds()/float64(b.N), "s/close")
}
