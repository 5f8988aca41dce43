// Package folder writes an export into a folder of its own.
package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
)

// ErrUnusable marks a folder that cannot take an export, which is bad input.
var ErrUnusable = errors.New("cannot use the output folder")

// File is a file's content or, if Link is set, a symbolic link's target.
type File struct {
	Data    []byte
	Program bool
	Link    string
}

// Files maps a slash-separated path to what belongs there.
type Files map[string]File

// Check refuses a folder that is neither missing nor empty.
func Check(dir string) error {
	entries, err := os.ReadDir(dir)
	switch {
	case dir == "":
		return fmt.Errorf("%w: its name is empty; name a new or empty folder", ErrUnusable)
	case len(entries) > 0:
		return fmt.Errorf("%w: %s holds files; name a new or empty folder", ErrUnusable, dir)
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%w: %w; name a new or empty folder", ErrUnusable, err)
	}
	return nil
}

// Write fills a new or empty folder. It replaces nothing, and if it fails it
// leaves the folder as empty as it was.
func (files Files) Write(dir string) error {
	if err := Check(dir); err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return fmt.Errorf("%w: %w; name a new or empty folder", ErrUnusable, err)
	}
	var w writer
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if err := w.file(filepath.Join(dir, filepath.FromSlash(name)), files[name]); err != nil {
			for _, path := range slices.Backward(w.made) {
				err = errors.Join(err, os.Remove(path))
			}
			return err
		}
	}
	return nil
}

// writer sets file modes regardless of the umask, because containers read the files as
// other users.
type writer struct{ made []string }

func (w *writer) folder(path string) error {
	if _, err := os.Stat(path); err == nil {
		return nil
	}
	if err := w.folder(filepath.Dir(path)); err != nil {
		return err
	}
	if err := os.Mkdir(path, 0o755); err != nil {
		return err
	}
	w.made = append(w.made, path)
	return os.Chmod(path, 0o755)
}

func (w *writer) file(path string, f File) error {
	if err := w.folder(filepath.Dir(path)); err != nil {
		return err
	}
	if f.Link != "" {
		err := os.Symlink(f.Link, path)
		if err == nil {
			w.made = append(w.made, path)
		}
		return err
	}
	mode := fs.FileMode(0o644)
	if f.Program {
		mode = 0o755
	}
	out, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	w.made = append(w.made, path)
	_, err = out.Write(f.Data)
	return errors.Join(err, out.Chmod(mode), out.Close())
}
