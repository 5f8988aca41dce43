package store

import (
	"encoding/binary"
	"fmt"
	"log/slog"
	"math"
	"strings"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"
)

const (
	// chunkSize is the size at which a chunk of records, events or a checkpoint ends.
	chunkSize = 32 << 10
	// writeSize bounds a transaction's chunks, so that a commit of any size keeps
	// within badger's limits.
	writeSize = 256 << 10
	// Chunks are larger than this, so they go to the value log and no compaction
	// copies them.
	valueThreshold = 64
)

// openBadger opens a database whose timestamps the store sets: with one writer,
// badger's own would only cost goroutine switches. The defaults take 100 MB.
func openBadger(dir string, sync bool, p profile) (*badger.DB, error) {
	o := badger.DefaultOptions(dir).
		WithSyncWrites(sync).WithDetectConflicts(false).WithMetricsEnabled(false).WithLogger(logger{}).
		WithValueThreshold(valueThreshold).WithValueLogFileSize(32 << 20).
		WithCompression(options.None).WithBlockCacheSize(0).
		WithChecksumVerificationMode(options.OnBlockRead).WithVerifyValueChecksum(true)
	return badger.OpenManaged(p.tune(o))
}

// entry is a key and value to write. A nil value deletes the key.
type entry struct{ key, value []byte }

// write stores entries in one transaction.
func (s *Store) write(entries []entry) error {
	txn := s.db.NewTransactionAt(s.timestamp, true)
	defer txn.Discard()
	for _, e := range entries {
		var err error
		if e.value == nil {
			err = txn.Delete(e.key)
		} else {
			err = txn.Set(e.key, e.value)
		}
		if err != nil {
			return err
		}
	}
	s.timestamp, s.loadMeter.keys = s.timestamp+1, s.loadMeter.keys+len(entries)
	if err := txn.CommitAt(s.timestamp, nil); err != nil {
		return err
	}
	s.db.SetDiscardTs(s.timestamp)
	return nil
}

func (s *Store) get(key []byte) (value []byte, err error) {
	err = guard(func() error {
		txn := s.db.NewTransactionAt(math.MaxUint64, false)
		defer txn.Discard()
		item, err := txn.Get(key)
		if err == nil {
			value, err = valueOf(item)
		}
		return err
	})
	return value, err
}

// valueOf returns a copy of a value. Badger returns one that it cannot read as empty,
// and the store writes no empty ones.
func valueOf(item *badger.Item) ([]byte, error) {
	value, err := item.ValueCopy(nil)
	if err == nil && len(value) == 0 {
		err = damaged("a .vlog file is cut short or overwritten")
	}
	return value, err
}

func chunkKey(prefix byte, end uint64) []byte {
	return binary.BigEndian.AppendUint64(append(make([]byte, 0, 9), prefix), end)
}

// scan visits in order the chunks whose ends lie in (after, last], while visit
// returns true. The chunk is visit's to keep.
func (s *Store) scan(prefix byte, after, last uint64, visit func(end uint64, chunk []byte) bool) error {
	return guard(func() error {
		txn := s.db.NewTransactionAt(math.MaxUint64, false)
		defer txn.Discard()
		it := txn.NewIterator(badger.IteratorOptions{Prefix: []byte{prefix}})
		defer it.Close()
		for it.Seek(chunkKey(prefix, after+1)); it.Valid(); it.Next() {
			end := binary.BigEndian.Uint64(it.Item().Key()[1:])
			if end > last {
				break
			}
			chunk, err := valueOf(it.Item())
			if err != nil || !visit(end, chunk) {
				return err
			}
		}
		return nil
	})
}

// logger passes badger's complaints on to the node's log.
type logger struct{}

func (logger) Errorf(format string, args ...any)   { slog.Error(message(format, args)) }
func (logger) Warningf(format string, args ...any) { slog.Warn(message(format, args)) }
func (logger) Infof(string, ...any)                {}
func (logger) Debugf(string, ...any)               {}

func message(format string, args []any) string {
	return "badger: " + strings.TrimSpace(fmt.Sprintf(format, args...))
}
