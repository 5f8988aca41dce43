// Package userdir provides the user's private working folder, and locks that
// end with the process that holds them.
package userdir

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

// ErrLocked says that someone else holds a lock.
var ErrLocked = errors.New("locked")

// Make creates a folder below the user's cache, or below the temporary folder
// for a user without a writable home.
func Make(elem ...string) (string, error) {
	if cache, err := os.UserCacheDir(); err == nil {
		dir := filepath.Join(cache, "tanglenet", filepath.Join(elem...))
		if os.MkdirAll(dir, 0o700) == nil {
			return dir, nil
		}
	}
	root := filepath.Join(os.TempDir(), fmt.Sprintf("tanglenet-%d", os.Getuid()))
	if err := os.MkdirAll(root, 0o700); err != nil {
		return "", fmt.Errorf("no writable cache folder, so set HOME or TMPDIR: %w", err)
	}
	// Programs are run from here, and anyone could have made the folder first.
	info, err := os.Lstat(root)
	if err != nil {
		return "", err
	}
	if st, ok := info.Sys().(*syscall.Stat_t); !ok || !info.IsDir() || int(st.Uid) != os.Getuid() || info.Mode().Perm()&0o022 != 0 {
		return "", fmt.Errorf("%s is not a private folder of yours: remove it, or set HOME or TMPDIR", root)
	}
	dir := filepath.Join(root, filepath.Join(elem...))
	return dir, os.MkdirAll(dir, 0o700)
}

// TryLock takes the lock at path, or returns ErrLocked. Closing the file
// releases the lock.
func TryLock(path string) (*os.File, error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		f.Close()
		if errors.Is(err, syscall.EWOULDBLOCK) {
			return nil, ErrLocked
		}
		return nil, fmt.Errorf("lock %s: %w", path, err)
	}
	return f, nil
}

// Lock waits for the lock at path. It polls, as flock cannot be cancelled.
func Lock(ctx context.Context, path string) (*os.File, error) {
	for {
		if f, err := TryLock(path); !errors.Is(err, ErrLocked) {
			return f, err
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(10 * time.Millisecond):
		}
	}
}
