package bridge

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/adversary"
)

func TestAPluginRunsUnderAnyTMPDIR(t *testing.T) {
	if testing.Short() {
		t.Skip("starts child programs")
	}
	base := shortDir(t)
	dirs := []string{base + "/a|b", base + "/" + strings.Repeat("long/", 100)}
	for _, length := range []int{66, 67, 68, 74, 108} {
		dirs = append(dirs, base+"/"+strings.Repeat("x", length-len(base)-1))
	}
	for _, dir := range dirs {
		require.NoError(t, os.MkdirAll(dir, 0o700))
	}
	for _, dir := range append(dirs, base+"/missing") {
		t.Setenv("TMPDIR", dir)
		p := started(t, "fine")
		require.NoDirExists(t, p.sockets, "the socket is needed only to connect")
		_, err := p.Start(adversary.Setup{})
		require.NoError(t, err, dir)
		p.Close()
	}
}

func shortDir(t *testing.T) string {
	dir, err := os.MkdirTemp("/tmp", "") //nolint:usetesting // the test's own folder has a long name
	require.NoError(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}

// playHost stands in for Tanglenet. Its arguments are the plugin, and the part that it plays.
func playHost() {
	os.Setenv(role, os.Args[2])
	p, err := Open(context.Background(), os.Args[1], time.Hour)
	if err != nil {
		panic(err)
	}
	defer p.Close()
	fmt.Println("connected")
	time.Sleep(time.Hour)
}

func TestNothingOutlivesAKilledHost(t *testing.T) {
	if testing.Short() {
		t.Skip("starts child programs")
	}
	self, err := os.Executable()
	require.NoError(t, err)
	// A mute plugin never calls Serve, so its socket's folder still exists.
	for _, part := range []string{"fine", "mute"} {
		for _, signal := range []syscall.Signal{0, syscall.SIGKILL, syscall.SIGSTOP} {
			t.Run(fmt.Sprint(part, " ", signal), func(t *testing.T) {
				t.Parallel()
				tmp, dir := shortDir(t), t.TempDir()
				// The plugin and its child hold this pipe open, so it ends when both have.
				script, pipe := filepath.Join(dir, "plugin"), filepath.Join(dir, "alive")
				require.NoError(t, syscall.Mkfifo(pipe, 0o600))
				text := "#!/bin/sh\nexec 9>\"$ALIVE\"\n(trap '' HUP; exec sleep 600) &\necho $$ >&9\nexec \"$SELF\"\n"
				syscall.ForkLock.RLock() // a child that inherited the open file would make it busy
				err := os.WriteFile(script, []byte(text), 0o700)
				syscall.ForkLock.RUnlock()
				require.NoError(t, err)

				host := exec.CommandContext(t.Context(), self, script, part)
				host.Env = append(os.Environ(), role+"=host", "TMPDIR="+tmp, "ALIVE="+pipe, "SELF="+self)
				said, err := host.StdoutPipe()
				require.NoError(t, err)
				require.NoError(t, host.Start())
				alive, err := os.Open(pipe)
				require.NoError(t, err)
				defer alive.Close()
				_ = alive.SetReadDeadline(time.Now().Add(time.Minute)) // macOS has none for a named pipe
				line, err := bufio.NewReader(alive).ReadString('\n')
				require.NoError(t, err)
				pid, err := strconv.Atoi(strings.TrimSpace(line))
				require.NoError(t, err)
				if part == "fine" {
					_, err = bufio.NewReader(said).ReadString('\n')
					require.NoError(t, err)
				}

				require.NoError(t, host.Process.Signal(syscall.SIGSTOP)) // so that it cannot clean up
				require.NoError(t, syscall.Kill(pid, signal))
				require.NoError(t, host.Process.Kill())
				require.Error(t, host.Wait())
				_, err = io.ReadAll(alive)
				require.NoError(t, err, "the plugin or its child still runs")
				left, err := os.ReadDir(tmp)
				require.NoError(t, err)
				require.Empty(t, left)
			})
		}
	}
}
