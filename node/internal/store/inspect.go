package store

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"

	"github.com/tanglenet/tanglenet/internal/protocol/codec"
)

// verifiedValues is about how many bytes of the newest value logs are verified at a
// start. Older values are verified as they are read, so that a long history starts quickly.
var verifiedValues int64 = 64 << 20

// inspection is what a store's files hold. It is made without changing any of them,
// before badger opens the folder: badger cuts a log at the first bad byte, deletes the
// tables that its manifest does not list, and panics on a broken one.
type inspection struct {
	dir string
	// The files of each kind, by their numbers.
	logs, valueLogs, tables map[uint64]*storeFile
	names                   map[string]bool
	mark                    *mark

	// contents is what badger will find, once repair has cut the logs.
	contents
	// newestValue is the highest version in the value logs that were verified.
	newestValue uint64
	// gap, unless empty, says why later commits than those in contents cannot be used.
	gap string
	// broken, unless empty, names a write-ahead log that does not end as a kill leaves it.
	broken string
	// large says that a write-ahead log needs the busy profile.
	large bool
}

type storeFile struct {
	name string
	size int64
	// A log's entries are whole up to sound, and in use up to keep.
	sound, keep int64
}

// contents sums up a set of items.
type contents struct {
	version        uint64
	identity, head item
	// needs holds the highest end that an item points to in each value log.
	needs map[uint32]int64
}

func (c *contents) add(it item) {
	c.version = max(c.version, it.version)
	if p, ok := it.pointer(); ok {
		if c.needs == nil {
			c.needs = map[uint32]int64{}
		}
		c.needs[p.file] = max(c.needs[p.file], p.end)
	}
	if len(it.key) != 1 {
		return
	}
	newest := &c.head
	if it.key[0] == identityPrefix {
		newest = &c.identity
	} else if it.key[0] != headPrefix {
		return
	}
	if it.version >= newest.version {
		*newest = item{value: append(newest.value[:0], it.value...), version: it.version, flags: it.flags}
	}
}

func (c *contents) lastHead() head { return readHead(codec.NewReader(c.head.value)) }

func inspect(dir string) (*inspection, error) {
	in := &inspection{dir: dir, names: map[string]bool{}}
	for _, step := range []func() error{in.list, in.readSmallFiles, in.readValueLogs, in.readTables, in.readLogs} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return in, nil
}

func (in *inspection) path(name string) string { return filepath.Join(in.dir, name) }

func (in *inspection) list() error {
	in.logs, in.valueLogs, in.tables = map[uint64]*storeFile{}, map[uint64]*storeFile{}, map[uint64]*storeFile{}
	kinds := map[string]map[uint64]*storeFile{"mem": in.logs, "vlog": in.valueLogs, "sst": in.tables}
	files, err := os.ReadDir(in.dir)
	for _, file := range files {
		in.names[file.Name()] = true
		digits, kind, _ := strings.Cut(file.Name(), ".")
		if number, err := strconv.ParseUint(digits, 10, 64); err == nil && kinds[kind] != nil {
			info, err := os.Stat(in.path(file.Name()))
			if err != nil {
				return err
			}
			kinds[kind][number] = &storeFile{name: file.Name(), size: info.Size(), sound: info.Size()}
		}
	}
	return err
}

func (in *inspection) readSmallFiles() error {
	data, err := os.ReadFile(in.path(markFile))
	if in.mark = decodeMark(data); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	// Without encryption, the key registry is 16 random bytes and a fixed text. Badger
	// makes a missing one again.
	data, err = os.ReadFile(in.path(badger.KeyRegistryFileName))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err == nil && !bytes.Equal(data[min(16, len(data)):], []byte("Hello Badger")) {
		return damaged("%s is cut short or overwritten", badger.KeyRegistryFileName)
	}
	return err
}

func (in *inspection) readValueLogs() error {
	var verified int64
	for _, number := range slices.Backward(slices.Sorted(maps.Keys(in.valueLogs))) {
		file := in.valueLogs[number]
		log, err := openLog(in.path(file.name), logHeaderSize)
		if err != nil {
			return err
		}
		if verified < verifiedValues {
			for it, ok := log.next(); ok; it, ok = log.next() {
				in.newestValue = max(in.newestValue, it.version)
			}
			file.sound, verified = log.offset, verified+log.offset
		}
		if err := log.close(); err != nil {
			return err
		}
	}
	return nil
}

// lacks says why a value log does not hold what is needed up to an end, or returns "".
func (in *inspection) lacks(number uint32, end int64) string {
	switch file := in.valueLogs[uint64(number)]; {
	case file == nil:
		return fmt.Sprintf("%06d.vlog is missing", number)
	case file.size < end:
		return fmt.Sprintf("%s is cut short at byte %d", file.name, file.size)
	case file.sound < end:
		return fmt.Sprintf("%s cannot be read from byte %d", file.name, file.sound)
	}
	return ""
}

// readTables verifies the tables that the manifest lists, and leaves the others in in.tables.
func (in *inspection) readTables() error {
	file, err := os.Open(in.path(badger.ManifestFilename))
	if errors.Is(err, fs.ErrNotExist) {
		if in.names[markFile] || len(in.logs)+len(in.valueLogs)+len(in.tables) > 0 {
			return damaged("%s is missing", badger.ManifestFilename)
		}
		return nil
	} else if err != nil {
		return err
	}
	defer file.Close()
	manifest, _, err := badger.ReplayManifestFile(file, 0, badger.Options{})
	if err != nil {
		return damaged("%s is cut short or overwritten", badger.ManifestFilename)
	}
	reader := tableReader{dir: in.dir}
	for _, id := range slices.Sorted(maps.Keys(manifest.Tables)) {
		if manifest.Tables[id].Compression != options.None {
			return errOtherProgram
		}
		version, err := reader.read(id, in.add)
		if err != nil {
			return err
		}
		in.version = max(in.version, version)
		delete(in.tables, id)
	}
	for _, number := range slices.Sorted(maps.Keys(in.needs)) {
		if why := in.lacks(number, in.needs[number]); why != "" {
			return damaged("%s", why)
		}
	}
	return nil
}

func (in *inspection) readLogs() error {
	for _, number := range slices.Sorted(maps.Keys(in.logs)) {
		log, err := openLog(in.path(in.logs[number].name), logHeaderSize)
		if err != nil {
			return err
		}
		if err := errors.Join(in.replay(log, in.logs[number]), log.close()); err != nil {
			return err
		}
	}
	return nil
}

// replay adds a write-ahead log's transactions, for as long as each is whole and follows
// the one before.
func (in *inspection) replay(log *logReader, file *storeFile) error {
	var pending []item
	memory := 0
	for in.gap == "" {
		it, ok := log.next()
		if !ok {
			if log.endsBroken() || len(pending) > 0 && log.offset >= log.size {
				in.broken = fmt.Sprintf("%s cannot be read from byte %d", file.name, log.offset)
			}
			break
		}
		switch {
		case it.flags&flagEndTransaction != 0:
			if in.gap = in.obstacle(pending, it.version, file.name); in.gap == "" {
				for _, it := range pending {
					in.add(it)
				}
				in.version, file.keep, pending = max(in.version, it.version), log.offset, pending[:0]
			}
		case it.flags&flagInTransaction == 0:
			return errOtherProgram
		default:
			if memory += len(it.key) + len(it.value) + memoryPerItem; it.key[0] != factPrefix {
				it.key, it.value = bytes.Clone(it.key), bytes.Clone(it.value)
				pending = append(pending, it)
			}
		}
	}
	in.large = in.large || memory > quietMemory
	return nil
}

// obstacle says why a transaction cannot be added, or returns "".
func (in *inspection) obstacle(items []item, version uint64, log string) string {
	var c contents
	for _, it := range items {
		c.add(it)
	}
	for number, end := range c.needs {
		if why := in.lacks(number, end); why != "" {
			return why
		}
	}
	// Versions count up by one. They also skip if a compaction has dropped the deletions
	// of a start that failed, but then the next commit is a start's one event.
	started := in.lastHead()
	if started.events++; version > in.version+1 && (in.version == 0 || c.lastHead() != started) {
		return "the commits before those in " + log + " are missing"
	}
	return ""
}

// readIdentity returns the identity's value, or nil if there is none.
func (in *inspection) readIdentity() ([]byte, error) {
	p, ok := in.identity.pointer()
	if !ok {
		return in.identity.value, nil
	}
	name := in.valueLogs[uint64(p.file)].name
	log, err := openLog(in.path(name), p.offset)
	if err != nil {
		return nil, err
	}
	it, ok := log.next()
	if err = log.close(); err == nil && !ok {
		err = damaged("%s cannot be read from byte %d", name, p.offset)
	}
	return it.value, err
}
