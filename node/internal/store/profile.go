package store

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dgraph-io/badger/v4"
)

// A profile is a set of badger options that suits one level of load. All profiles
// read the same files.
type profile int

const (
	// dormant is the quiet profile without compactors.
	dormant profile = iota
	// quiet saves memory at the cost of time. A compaction holds up to a dozen tables
	// in memory, each with 3 MiB of overhead, so tables are small and levels are of
	// similar size.
	quiet
	// busy uses more memory to have fewer levels, since each level rewrites every
	// fact and lengthens every read.
	busy
)

const (
	// dormantKeys is about how many keys fit in the quiet profile's memory table.
	dormantKeys = 30_000
	// A store is busy once it has taken busyRecords within busyWithin, and quiet
	// again when it has not within quietAfter.
	busyRecords            = 30_000
	busyWithin, quietAfter = time.Minute, 2 * time.Minute
	// busyFile marks a store whose write-ahead logs may be too large for the quiet
	// profile's memory table. Such a store must be opened with the busy profile.
	busyFile = "BUSY"
	// An item takes about memoryPerItem in a memory table, besides its key and value. The
	// quiet profile fills less than quietMemory, and has room for a little more.
	memoryPerItem, quietMemory = 40, 4<<20 + 768<<10
)

func (p profile) tune(o badger.Options) badger.Options {
	o.MemTableSize, o.BaseTableSize, o.BaseLevelSize, o.LevelSizeMultiplier = 4<<20, 1<<20, 1<<20, 2
	o.NumMemtables, o.NumCompactors, o.NumLevelZeroTables, o.TableSizeMultiplier, o.MaxLevels = 2, 2, 1, 1, 16
	switch p {
	case dormant:
		o.NumCompactors = 0
	case busy:
		o.MemTableSize, o.BaseTableSize, o.BaseLevelSize, o.LevelSizeMultiplier = 32<<20, 8<<20, 128<<20, 8
		o.NumLevelZeroTables = 4
	}
	return o
}

// firstProfile returns the profile with which to open a folder.
func firstProfile(o Options) profile {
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

// loadMeter measures the load on a store.
type loadMeter struct {
	// records is how many records the store had at the time since.
	since   time.Time
	records uint64
	// keys counts the keys written since the store was opened.
	keys int
}

// wantedProfile returns the profile that suits the recent load.
func (s *Store) wantedProfile(now time.Time) profile {
	want, elapsed, many := s.profile, now.Sub(s.loadMeter.since), s.head.records-s.loadMeter.records >= busyRecords
	switch {
	case many && elapsed <= busyWithin && s.spacious:
		want = busy
	case want == busy && (elapsed > quietAfter || !s.spacious), want == dormant && s.loadMeter.keys >= dormantKeys:
		want = quiet
	}
	if many || elapsed > quietAfter || want != busy && elapsed > busyWithin {
		s.loadMeter.since, s.loadMeter.records = now, s.head.records
	}
	return want
}

// switchProfile reopens the database if its load calls for another profile.
func (s *Store) switchProfile(now time.Time) error {
	want := s.wantedProfile(now)
	if want == s.profile {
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

func (s *Store) openIn(p profile, sync bool) error {
	db, err := openBadger(s.dir, sync, p)
	if err != nil {
		return err
	}
	if s.db, s.profile = db, p; p != busy {
		_ = os.Remove(filepath.Join(s.dir, busyFile)) // if it stays, the next start only uses more memory
	}
	return nil
}
