package bridge

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
)

// maxSocketDir leaves room for go-plugin's name for the socket, within the 103 bytes
// that a socket's path may have on macOS. Linux allows 107.
const maxSocketDir = 103 - len("/plugin4294967295")

// socketDirs lists where a plugin's socket could go, the best place first. None of the
// folders exists yet.
func socketDirs() (dirs []string) {
	name := "plugin" + rand.Text()[:12]
	for _, parent := range []string{os.TempDir(), "/tmp", "/var/tmp", "/dev/shm"} {
		dir, err := filepath.Abs(filepath.Join(parent, name))
		// The plugin announces its socket on one line, whose fields are separated by bars.
		if err == nil && len(dir) <= maxSocketDir && !strings.ContainsAny(dir, "|\n") {
			dirs = append(dirs, dir)
		}
	}
	return dirs
}

// makeFirst makes the first of the folders that can be made.
func makeFirst(dirs []string) (dir string, failures error) {
	for _, dir := range dirs {
		err := os.Mkdir(dir, 0o700)
		if err == nil {
			return dir, nil
		}
		failures = errors.Join(failures, err)
	}
	return "", fmt.Errorf("there is no place for its socket; set TMPDIR to a writable folder with a short path: %w", failures)
}

// guardScript waits for the end of its input, removes the folders that are its
// arguments, and kills its process group. The second removal is for a socket that
// appeared during the first.
const guardScript = `trap '' HUP INT TERM; read -r line; command -p rm -rf "$@" || command -p rm -rf "$@"; kill -s KILL 0`

// startGuard starts a shell that leads the plugin's process group, and cleans up when
// the lifeline closes. That covers what a plugin cannot do itself after a kill -9 of
// Tanglenet: it may be stopped, still starting or killed as well, and may have children.
// The result is nil on a system without a shell.
func startGuard(lifeline *os.File, dirs []string) *exec.Cmd {
	guard := exec.Command("/bin/sh", append([]string{"-c", guardScript, "plugin-guard"}, dirs...)...)
	guard.Stdin, guard.Env, guard.SysProcAttr = lifeline, []string{}, &syscall.SysProcAttr{Setpgid: true}
	if guard.Start() != nil {
		return nil
	}
	return guard
}
