package local

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/userdir"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra/infratest"
)

const lifelineOnly = "LIFELINE_ONLY"

func TestMain(m *testing.M) {
	// The owner outlives Ctrl-C, and gives the URLs of a running and a paused host.
	infratest.ServeAsOwner(func(name string) (string, error) {
		signal.Notify(make(chan os.Signal, 1), os.Interrupt)
		if os.Getenv(lifelineOnly) == "true" {
			dieWithParent = func(*syscall.SysProcAttr) {}
		}
		spec := infratest.Spec(2)
		spec.Name = name
		started, err := Start(context.Background(), spec)
		if err != nil {
			return "", err
		}
		resp, err := http.Get(started.ControlURL(1) + "/pid")
		if err != nil {
			return "", err
		}
		resp.Body.Close()
		return started.ControlURL(0) + " " + started.ControlURL(1), started.Pause(context.Background(), 1)
	})
	os.Exit(m.Run())
}

func remains(t *testing.T, name string) []string {
	root, err := userdir.Make("local")
	require.NoError(t, err)
	found, err := filepath.Glob(filepath.Join(root, name))
	require.NoError(t, err)
	return found
}

func TestInfrastructure(t *testing.T) {
	infratest.Run(t, infratest.Subject{Start: Start, Remains: remains})
}

// awaitFreed waits until no process, not even a stopped one, holds a port.
func awaitFreed(t *testing.T, url string) {
	t.Helper()
	infratest.Eventually(t, func() error {
		conn, err := net.Dial("tcp", strings.TrimPrefix(url, "http://"))
		if errors.Is(err, syscall.ECONNREFUSED) {
			return nil
		} else if err == nil {
			conn.Close()
		}
		return errors.Join(fmt.Errorf("%s is still held", url), err)
	})
}

func TestChildrenEndWithAKilledOwner(t *testing.T) {
	infratest.UseProbe(t)
	// The test clears abandoned folders, which must be its own.
	t.Setenv("HOME", t.TempDir())
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	for _, only := range []string{"false", "true"} {
		t.Run("lifeline only="+only, func(t *testing.T) {
			name := infratest.Spec(0).Name
			owner, line := infratest.SpawnOwner(t, name, lifelineOnly+"="+only)
			urls := strings.Fields(line)

			// A terminal sends Ctrl-C to the whole foreground group.
			require.NoError(t, syscall.Kill(-owner.Process.Pid, syscall.SIGINT))
			resp, err := http.Get(urls[0] + "/pid")
			require.NoError(t, err)
			defer resp.Body.Close()
			body, err := io.ReadAll(resp.Body)
			require.NoError(t, err)
			group, err := syscall.Getpgid(atoi(t, string(body)))
			require.NoError(t, err)
			require.NotEqual(t, owner.Process.Pid, group)

			removed, err := RemoveAbandoned()
			require.NoError(t, err)
			require.Empty(t, removed)

			require.NoError(t, owner.Process.Kill())
			require.Error(t, owner.Wait())
			for _, url := range urls {
				awaitFreed(t, url)
			}
			require.NotEmpty(t, remains(t, name))
			removed, err = RemoveAbandoned()
			require.NoError(t, err)
			require.Equal(t, []string{name}, removed)
			require.Empty(t, remains(t, name))
		})
	}
}

func atoi(t *testing.T, s string) int {
	n, err := strconv.Atoi(s)
	require.NoError(t, err)
	return n
}

func TestHostOutlivesTheThreadThatStartedIt(t *testing.T) {
	infratest.UseProbe(t)
	n := infratest.Start(t, Start, infratest.Spec(1))
	for range 5 {
		require.NoError(t, n.Kill(t.Context(), 0))
		started := make(chan error)
		go func() {
			runtime.LockOSThread() // so the thread ends with this goroutine
			started <- n.Start(t.Context(), 0)
		}()
		require.NoError(t, <-started)
		n.Get(0, "/pid")
	}
	require.Empty(t, n.Exits())
}

func TestACrowdYieldsToTheRelay(t *testing.T) {
	infratest.UseProbe(t)
	priority := func(hosts int) int {
		n := infratest.Start(t, Start, infratest.Spec(hosts))
		value, err := syscall.Getpriority(syscall.PRIO_PROCESS, atoi(t, n.Get(hosts-1, "/pid")))
		require.NoError(t, err)
		return value
	}
	own, err := syscall.Getpriority(syscall.PRIO_PROCESS, 0)
	require.NoError(t, err)
	require.Equal(t, own, priority(1))
	// Linux's call answers 20 minus the nice value.
	require.Contains(t, []int{1, 19}, priority(infra.ManyHosts+1))
}

func TestHostIsContained(t *testing.T) {
	infratest.UseProbe(t)
	t.Setenv("TANGLED_THRESHOLD", "0.9")
	n := infratest.Start(t, Start, infratest.Spec(1))
	require.Empty(t, n.Get(0, "/env/TANGLED_THRESHOLD"))

	grandchild := atoi(t, n.Get(0, "/fork"))
	require.NoError(t, n.Kill(t.Context(), 0))
	infratest.Eventually(t, func() error {
		// Where process 1 does not reap, the dead stay as zombies.
		stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", grandchild))
		if syscall.Kill(grandchild, 0) == nil && !strings.Contains(string(stat), ") Z ") {
			return errors.New("the host's child lives")
		}
		return nil
	})
	_, err := net.Listen("tcp", strings.TrimPrefix(n.ControlURL(0), "http://"))
	require.ErrorIs(t, err, syscall.EADDRINUSE, "a killed host keeps its port")
}

func TestAbandonedNameIsReusedEmpty(t *testing.T) {
	t.Setenv("HOME", t.TempDir())
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	first, err := claim(t.Context(), "a")
	require.NoError(t, err)
	data := filepath.Join(first.path, "data")
	require.NoError(t, os.WriteFile(data, nil, 0o600))
	require.NoError(t, first.lock.Close())

	second, err := claim(t.Context(), "a")
	require.NoError(t, err)
	require.NoFileExists(t, data)
	require.NoError(t, second.remove())
}

func TestLogKeepsTheNewest(t *testing.T) {
	log := logFile{path: filepath.Join(t.TempDir(), "log"), limit: 4}
	defer log.close()
	for line, want := range []string{"", "0\n", "0\n1\n", "0\n1\n2\n", "0\n1\n2\n3\n", "2\n3\n4\n"} {
		var got strings.Builder
		require.NoError(t, log.copyTo(&got))
		require.Equal(t, want, got.String())
		fmt.Fprintln(&log, line)
	}
}

func BenchmarkStartAndClose(b *testing.B) {
	infratest.UseProbe(b)
	for _, hosts := range []int{8, 100} {
		b.Run(fmt.Sprintf("hosts=%d", hosts), func(b *testing.B) { infratest.Benchmark(b, Start, hosts) })
	}
}
