package store

import (
	"bytes"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"
)

// tableReader verifies tables. Badger skips a block whose checksum is wrong, so a read
// finds no key and a compaction drops the rest of the table, both without an error.
type tableReader struct {
	dir    string
	buffer bytes.Buffer
}

// read verifies every block of a table, passes visit all items but the facts, and
// returns the table's highest version.
func (t *tableReader) read(id uint64, visit func(item)) (version uint64, err error) {
	name := table.IDToFilename(id)
	file, err := os.Open(filepath.Join(t.dir, name))
	if errors.Is(err, fs.ErrNotExist) {
		return 0, damaged("%s, which %s lists, is missing", name, badger.ManifestFilename)
	} else if err != nil {
		return 0, err
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil {
		t.buffer.Reset()
		t.buffer.Grow(int(info.Size()) + bytes.MinRead)
	}
	if _, err := t.buffer.ReadFrom(file); err != nil {
		return 0, err
	}
	err = guard(func() error {
		opened, err := table.OpenInMemoryTable(slices.Clip(t.buffer.Bytes()), id, &table.Options{})
		if err == nil {
			err = opened.VerifyChecksum()
		}
		if err != nil {
			return err
		}
		version = opened.MaxVersion()
		it := opened.NewIterator(table.NOCACHE)
		defer it.Close()
		for it.Rewind(); it.Valid(); {
			if it.Key()[0] == factPrefix {
				it.Seek(y.KeyWithTs([]byte{factPrefix + 1}, math.MaxUint64))
				continue
			}
			value := it.Value()
			visit(item{key: y.ParseKey(it.Key()), version: y.ParseTs(it.Key()), value: value.Value, flags: value.Meta})
			it.Next()
		}
		return nil
	})
	if err != nil {
		return 0, damaged("%s is cut short or overwritten", name)
	}
	return version, nil
}

const (
	// watchInterval is how often a store that commits looks for tables that have changed.
	watchInterval = time.Second
	// With more than manyTables, CheckTables also looks only that often.
	manyTables = 64
)

// tableWatch notices when another program changes a table of the open store.
type tableWatch struct {
	mu     sync.Mutex
	looked time.Time
	seen   map[uint64]fs.FileInfo
}

// CheckTables verifies the tables whose files have changed since it last saw them. Call
// it before trusting that a fact is absent. It is safe for concurrent use.
func (s *Store) CheckTables() error {
	s.open.RLock()
	defer s.open.RUnlock()
	w := &s.watch
	w.mu.Lock()
	defer w.mu.Unlock()
	if s.damage() == nil && !s.db.IsClosed() && (len(w.seen) <= manyTables || time.Since(w.looked) >= watchInterval) {
		if err := guard(func() error { return w.look(s.dir, s.db) }); err != nil {
			return s.report("check the store", err)
		}
	}
	return s.damage()
}

// look returns only damage. After another error, it tries that table again the next time.
func (w *tableWatch) look(dir string, db *badger.DB) error {
	seen := map[uint64]fs.FileInfo{}
	for _, t := range db.Tables() {
		before := w.seen[t.ID]
		now, err := os.Stat(table.NewFilename(t.ID, dir))
		if err != nil || before != nil && (now.Size() != before.Size() || !now.ModTime().Equal(before.ModTime())) {
			_, err = (&tableReader{dir: dir}).read(t.ID, func(item) {})
		}
		if seen[t.ID] = now; err != nil {
			seen[t.ID] = before
		}
		// A compaction may have deleted the table meanwhile.
		if errors.Is(err, ErrDamaged) && slices.ContainsFunc(db.Tables(), func(still badger.TableInfo) bool { return still.ID == t.ID }) {
			return err
		}
	}
	w.seen, w.looked = seen, time.Now()
	return nil
}
