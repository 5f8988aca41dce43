package report

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// Claim makes an output folder if it is missing, and keeps other commands out of it until
// release is called. The lock is the kernel's, on the folder itself, so it needs no file
// and ends with a process that is killed. If nothing was written, release removes the
// folders that Claim made.
func Claim(dir string) (release func(), err error) {
	for {
		made := missingFolders(dir)
		if err := os.MkdirAll(dir, 0o755); err != nil {
			return nil, fmt.Errorf("%w: %w; name a new or empty folder", ErrFolder, err)
		}
		folder, err := lockFolder(dir)
		if errors.Is(err, fs.ErrNotExist) {
			continue // its last owner has just removed it
		} else if errors.Is(err, syscall.EWOULDBLOCK) {
			return nil, fmt.Errorf("%w: another command is writing to %s; wait for it to end, or name another folder", ErrFolder, dir)
		} else if err != nil {
			return nil, fmt.Errorf("%w: %w; name a new or empty folder", ErrFolder, err)
		}
		return func() {
			for _, path := range made {
				_ = syscall.Rmdir(path) // fails unless it is empty
			}
			folder.Close()
		}, nil
	}
}

// missingFolders lists dir and its parents, innermost first, as far as they do not exist.
func missingFolders(dir string) (missing []string) {
	for dir = filepath.Clean(dir); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		missing = append(missing, dir)
	}
	return missing
}

func lockFolder(dir string) (*os.File, error) {
	folder, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	// Any other error means that the file system, such as NFS, cannot lock a folder.
	// That is no reason to refuse the run.
	if err := syscall.Flock(int(folder.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); errors.Is(err, syscall.EWOULDBLOCK) {
		folder.Close()
		return nil, err
	}
	locked, errLocked := folder.Stat()
	named, errNamed := os.Stat(dir)
	if err = errors.Join(errLocked, errNamed); err == nil && !os.SameFile(locked, named) {
		err = fs.ErrNotExist
	}
	if err != nil {
		folder.Close()
		return nil, err
	}
	return folder, nil
}
