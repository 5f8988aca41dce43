package store

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/dgraph-io/badger/v4"
)

const (
	// lockFile is badger's. It exists unless the store was closed.
	lockFile = "LOCK"
	// discardFile holds badger's statistics for a garbage collection that the store never
	// runs. A compaction panics if it is too short.
	discardFile, discardSize = "DISCARD", 1 << 20
)

// judge returns damage as an error. If the store can be used, but commits may be lost
// for a reason that is no damage, or cannot be shown to be, it describes the loss.
func (in *inspection) judge() (loss string, err error) {
	// A kill during a flush or a compaction leaves a table that is not listed, but never
	// one with commits that are nowhere else.
	reader := tableReader{dir: in.dir}
	for id, file := range in.tables {
		if version, err := reader.read(id, func(item) {}); err == nil && version > in.version {
			return "", damaged("%s is cut short or overwritten, since it does not list %s", badger.ManifestFilename, file.name)
		}
	}
	h, m := in.lastHead(), in.mark
	left := fmt.Sprintf("%d blocks and %d events are left", h.records, h.events)
	behind := m != nil && (h.records < m.head.records || h.events < m.head.events || h.checkpoints < m.head.checkpoints)
	if behind {
		left = fmt.Sprintf("%d of %d blocks and %d of %d events are left", h.records, m.head.records, h.events, m.head.events)
	}
	unclosed := in.names[lockFile]
	rebooted := unclosed && m != nil && m.boot != thisBoot()
	switch {
	case rebooted && !m.sync:
		// The mark may have lost its last updates too, so even a store that matches it is in doubt.
		return "the machine restarted while the store was open without store.sync, so its last commits may be lost: " + left, nil
	case rebooted && !behind && in.newestValue <= in.version+1:
		// With store.sync, a power cut tears only the commit that nobody has heard of.
		return "", nil
	case behind || in.gap != "" || in.newestValue > in.version+1:
		// A value is written before its transaction, so after a kill it is one version ahead at most.
		return "", damaged("%s, and only %s", cmp.Or(in.broken, in.gap, "its last commits are missing from its .mem files"), left)
	case in.broken != "" && (m == nil || m.head != h):
		return in.broken + ", so the last commit may be lost: " + left, nil
	case unclosed && m == nil && in.names[markFile]:
		return markFile + " cannot be read, so the last commits may be lost: " + left, nil
	}
	return "", nil
}

// repair cuts the logs to what is in use, so that badger reads no byte that inspect
// has not passed. It deletes the unused ones, since badger refuses an empty file.
func (in *inspection) repair() error {
	var newest uint64
	for number, end := range in.needs {
		in.valueLogs[uint64(number)].keep, newest = end, max(newest, uint64(number))
	}
	if in.large {
		if err := os.WriteFile(in.path(busyFile), nil, 0o600); err != nil {
			return err
		}
	}
	var err error
	cut := func(file *storeFile) {
		if file.keep == 0 {
			err = errors.Join(err, os.Remove(in.path(file.name)))
		} else if file.keep < file.size {
			err = errors.Join(err, os.Truncate(in.path(file.name), file.keep))
		}
	}
	// The values go first, or after a kill in between they would be taken for lost commits.
	for number, file := range in.valueLogs {
		if number >= newest || file.size == 0 {
			cut(file)
		}
	}
	for _, file := range in.logs {
		cut(file)
	}
	if info, failed := os.Stat(in.path(discardFile)); !errors.Is(failed, fs.ErrNotExist) && (failed != nil || info.Size() != discardSize) {
		cut(&storeFile{name: discardFile})
	}
	return err
}
