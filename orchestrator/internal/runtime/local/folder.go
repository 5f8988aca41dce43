package local

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/tanglenet/tanglenet/internal/userdir"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

// A folder holds a testnet's data and logs. It is in use while its owner holds
// the lock in it, which the kernel releases however the owner ends.
type folder struct {
	root, path string
	lock       *os.File
}

// lockRoot serialises claims and removals, since a removal deletes the
// very file that a claim locks.
func lockRoot(ctx context.Context, root string) (*os.File, error) {
	return userdir.Lock(ctx, filepath.Join(root, ".lock"))
}

func lockFolder(path string) (*os.File, error) {
	return userdir.TryLock(filepath.Join(path, "owner.lock"))
}

// removeUnowned returns userdir.ErrLocked for a folder in use.
func removeUnowned(path string) error {
	lock, err := lockFolder(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer lock.Close()
	return os.RemoveAll(path)
}

// claim makes an empty folder for a name, in place of an abandoned one.
func claim(ctx context.Context, name string) (*folder, error) {
	root, err := userdir.Make("local")
	if err != nil {
		return nil, err
	}
	turn, err := lockRoot(ctx, root)
	if err != nil {
		return nil, err
	}
	defer turn.Close()
	f := &folder{root: root, path: filepath.Join(root, name)}
	if err := removeUnowned(f.path); errors.Is(err, userdir.ErrLocked) {
		return nil, fmt.Errorf("testnet %q: %w: stop that testnet, or choose another name", name, infra.ErrNameInUse)
	} else if err != nil {
		return nil, err
	}
	if err := os.Mkdir(f.path, 0o700); err != nil {
		return nil, err
	}
	if f.lock, err = lockFolder(f.path); err != nil {
		return nil, errors.Join(err, os.RemoveAll(f.path))
	}
	return f, nil
}

func (f *folder) remove() error {
	defer f.lock.Close()
	turn, err := lockRoot(context.Background(), f.root)
	if errors.Is(err, fs.ErrNotExist) {
		return nil // the user has cleared the cache
	} else if err != nil {
		return err
	}
	defer turn.Close()
	return os.RemoveAll(f.path)
}

// RemoveAbandoned deletes the data of the user's testnets whose owners have
// ended, and returns their names.
func RemoveAbandoned() (names []string, err error) {
	root, err := userdir.Make("local")
	if err != nil {
		return nil, err
	}
	turn, err := lockRoot(context.Background(), root)
	if err != nil {
		return nil, err
	}
	defer turn.Close()
	entries, err := os.ReadDir(root)
	for _, entry := range entries {
		if !entry.IsDir() {
			continue
		}
		if removeErr := removeUnowned(filepath.Join(root, entry.Name())); removeErr == nil {
			names = append(names, entry.Name())
		} else if !errors.Is(removeErr, userdir.ErrLocked) {
			err = errors.Join(err, removeErr)
		}
	}
	return names, err
}
