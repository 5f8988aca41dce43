package store

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dgraph-io/badger/v4"
)

// gear is a setting of badger that suits a load. They all read the same files.
type gear int

const (
	// dormant is quiet without compactors.
	dormant gear = iota
	// quiet spends time on staying small. A compaction holds up to a dozen tables in
	// memory, with 3 MiB beside each, so tables are small and levels of similar size.
	quiet
	// busy spends memory on few levels, since each one rewrites every fact and
	// lengthens every read.
	busy
)

const (
	// dormantKeys is about what a quiet memory table holds.
	dormantKeys = 30_000
	// A store is busy once it has taken busyRecords within busyWithin, and quiet
	// again when it has not within quietAfter.
	busyRecords            = 30_000
	busyWithin, quietAfter = time.Minute, 2 * time.Minute
	// busyFile says that badger's logs may hold more than a quiet memory table,
	// with which it could not open them.
	busyFile = "BUSY"
)

func (g gear) tune(o badger.Options) badger.Options {
	o.MemTableSize, o.BaseTableSize, o.BaseLevelSize, o.LevelSizeMultiplier = 4<<20, 1<<20, 1<<20, 2
	o.NumMemtables, o.NumCompactors, o.NumLevelZeroTables, o.TableSizeMultiplier, o.MaxLevels = 2, 2, 1, 1, 16
	switch g {
	case dormant:
		o.NumCompactors = 0
	case busy:
		o.MemTableSize, o.BaseTableSize, o.BaseLevelSize, o.LevelSizeMultiplier = 32<<20, 8<<20, 128<<20, 8
		o.NumLevelZeroTables = 4
	}
	return o
}

// firstGear is the one in which to open a folder.
func firstGear(o Options) gear {
	files, _ := os.ReadDir(o.Dir) // badger reports a folder that cannot be read
	has := func(suffix string) bool {
		return slices.ContainsFunc(files, func(file os.DirEntry) bool { return strings.HasSuffix(file.Name(), suffix) })
	}
	switch {
	case has(busyFile) && has(".mem"): // a store that was closed has no logs
		return busy
	case o.Dormant && len(files) == 0:
		return dormant
	}
	return quiet
}

// gauge measures the load on a store.
type gauge struct {
	// The store had so many records at that time.
	since   time.Time
	records uint64
	// keys counts those written since it was opened.
	keys int
}

// wantedGear is the one for the load of late.
func (s *Store) wantedGear(now time.Time) gear {
	want, elapsed, many := s.gear, now.Sub(s.gauge.since), s.head.records-s.gauge.records >= busyRecords
	switch {
	case many && elapsed <= busyWithin && s.spacious:
		want = busy
	case want == busy && (elapsed > quietAfter || !s.spacious), want == dormant && s.gauge.keys >= dormantKeys:
		want = quiet
	}
	if many || elapsed > quietAfter || want != busy && elapsed > busyWithin {
		s.gauge.since, s.gauge.records = now, s.head.records
	}
	return want
}

// shift opens the database again, if its load wants another gear.
func (s *Store) shift() error {
	want := s.wantedGear(time.Now())
	if want == s.gear {
		return nil
	}
	s.open.Lock()
	defer s.open.Unlock()
	// The file is written and removed only while badger holds the folder's lock.
	if want == busy {
		if err := os.WriteFile(filepath.Join(s.dir, busyFile), nil, 0o600); err != nil {
			return err
		}
	}
	if err := s.db.Close(); err != nil {
		return err
	}
	return s.openIn(want, s.db.Opts().SyncWrites)
}

func (s *Store) openIn(g gear, sync bool) error {
	db, err := openBadger(s.dir, sync, g)
	if err != nil {
		return err
	}
	if s.db, s.gear = db, g; g != busy {
		_ = os.Remove(filepath.Join(s.dir, busyFile)) // one that stays only costs memory
	}
	return nil
}
