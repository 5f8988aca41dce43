package keeper

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

const runDirName = "run"

// runDir is a testnet's run folder.
func (d StateDir) runDir(name string) string { return filepath.Join(d.folder(name), runDirName) }

// Violated returns a testnet's run folder if it shows a safety violation, and otherwise
// nothing. Such a folder outlasts its testnet.
func (d StateDir) Violated(name string) string {
	dir := d.runDir(name)
	if _, err := os.Stat(filepath.Join(dir, report.EvidenceFile)); err == nil {
		return dir
	}
	if r, err := report.Read(dir); err == nil && len(r.Safety.Violations) > 0 {
		return dir
	}
	return ""
}

// eraseFolder removes a testnet's folder, except for a run that shows a violation.
func (d StateDir) eraseFolder(name string) error {
	if d.Violated(name) == "" {
		return os.RemoveAll(d.folder(name))
	}
	entries, err := os.ReadDir(d.folder(name))
	for _, entry := range entries {
		if entry.Name() != runDirName {
			err = errors.Join(err, os.RemoveAll(filepath.Join(d.folder(name), entry.Name())))
		}
	}
	return err
}

// erased reports whether all that is left of a testnet is the run that eraseFolder kept.
func (d StateDir) erased(name string) bool {
	entries, _ := os.ReadDir(d.folder(name)) // a folder that cannot be read does not count as erased
	return len(entries) == 1 && entries[0].Name() == runDirName
}

// setAside moves the run that an earlier testnet of this name has left, and returns its
// new folder, or nothing if there is none.
func (d StateDir) setAside(name string) (string, error) {
	info, err := os.Stat(d.runDir(name))
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	parent := filepath.Join(string(d), "violations")
	if err := os.MkdirAll(parent, 0o700); err != nil {
		return "", err
	}
	base := filepath.Join(parent, name+"-"+info.ModTime().Format("20060102-150405"))
	for dir, n := base, 2; ; dir, n = fmt.Sprintf("%s-%d", base, n), n+1 {
		if err := os.Rename(d.runDir(name), dir); !errors.Is(err, fs.ErrExist) {
			return dir, err
		}
	}
}
