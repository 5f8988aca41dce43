// Package keeper is the detached process that `tanglenet up` leaves running. It serves
// one testnet over HTTP on loopback. Other processes find the
// keeper through the state directory.
package keeper

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/tanglenet/tanglenet/internal/userdir"
	"github.com/tanglenet/tanglenet/orchestrator/internal/atomicfile"
)

// EnvHome names the variable that overrides the state directory.
const EnvHome = "TANGLENET_HOME"

const stateVersion = 1

// StateDir is the state directory. A testnet's keeper holds the lock locks/NAME for
// as long as it lives, and owns the folder testnets/NAME. Lock files stay, as
// removing one would let two processes hold the same name.
type StateDir string

// FindStateDir returns the user's state directory, which need not exist.
func FindStateDir() (StateDir, error) {
	dir := os.Getenv(EnvHome)
	if dir == "" {
		base := os.Getenv("XDG_STATE_HOME")
		if !filepath.IsAbs(base) {
			home, err := os.UserHomeDir()
			if err != nil {
				return "", fmt.Errorf("there is no state directory: set HOME or %s", EnvHome)
			}
			base = filepath.Join(home, ".local", "state")
		}
		dir = filepath.Join(base, "tanglenet")
	}
	dir, err := filepath.Abs(dir)
	return StateDir(dir), err
}

func (d StateDir) lockPath(name string) string  { return filepath.Join(string(d), "locks", name) }
func (d StateDir) folder(name string) string    { return filepath.Join(string(d), "testnets", name) }
func (d StateDir) statePath(name string) string { return filepath.Join(d.folder(name), "keeper.json") }
func (d StateDir) logPath(name string) string   { return filepath.Join(d.folder(name), "keeper.log") }

// Names lists the testnets that have a keeper, alive or not.
func (d StateDir) Names() ([]string, error) {
	entries, err := os.ReadDir(d.folder(""))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var names []string
	for _, entry := range entries {
		// Skip whatever else is stored here, since it is not ours to list or remove.
		if _, err := os.Stat(d.lockPath(entry.Name())); err == nil && entry.IsDir() && !d.erased(entry.Name()) {
			names = append(names, entry.Name())
		}
	}
	return names, err
}

// state is keeper.json.
type state struct {
	Version int    `json:"version"`
	Host    string `json:"host"`
	PID     int    `json:"pid"`
	Address string `json:"address"`
	Token   string `json:"token"`
	// Error says why a keeper ended by itself.
	Error string `json:"error,omitempty"`
}

func (d StateDir) write(name string, s state) error {
	data, err := json.MarshalIndent(s, "", "  ")
	if err != nil {
		return err
	}
	return atomicfile.WriteFile(d.statePath(name), append(data, '\n'), 0o600)
}

func (d StateDir) read(name string) (s state, err error) {
	data, err := os.ReadFile(d.statePath(name))
	if err != nil {
		return s, err
	}
	if err := json.Unmarshal(data, &s); err != nil {
		return s, fmt.Errorf("%s: %w", d.statePath(name), err)
	}
	if s.Version != stateVersion {
		return s, fmt.Errorf("%s has version %d, not %d: use the tanglenet that wrote it", d.statePath(name), s.Version, stateVersion)
	}
	return s, nil
}

// alive reports whether a keeper holds the name. It takes a shared lock, so that
// two callers at the same time do not mistake each other for the keeper.
func (d StateDir) alive(name string) (bool, error) {
	f, err := os.Open(d.lockPath(name))
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	defer f.Close()
	err = syscall.Flock(int(f.Fd()), syscall.LOCK_SH|syscall.LOCK_NB)
	if errors.Is(err, syscall.EWOULDBLOCK) {
		return true, nil
	}
	return false, err
}

// claim takes a name until the file is closed, or returns ErrRunning.
func (d StateDir) claim(ctx context.Context, name string) (*os.File, error) {
	if err := os.MkdirAll(d.lockPath(""), 0o700); err != nil {
		return nil, fmt.Errorf("cannot use the state directory (%w): set %s to a writable folder", err, EnvHome)
	}
	// Wait a moment, because a call of alive also holds the lock briefly.
	brief, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	lock, err := userdir.Lock(brief, d.lockPath(name))
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		return nil, ErrRunning
	}
	return lock, err
}

// Forget removes the folder of a keeper that has ended, and reports whether
// there was one. It leaves a live keeper alone.
func (d StateDir) Forget(ctx context.Context, name string) (bool, error) {
	if alive, err := d.alive(name); alive || err != nil || !d.has(name) {
		return false, err
	}
	lock, err := d.claim(ctx, name)
	if errors.Is(err, ErrRunning) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	defer lock.Close()
	return true, d.erase(name)
}

func (d StateDir) has(name string) bool {
	_, lockErr := os.Stat(d.lockPath(name))
	_, err := os.Stat(d.folder(name))
	return lockErr == nil && err == nil && !d.erased(name)
}
