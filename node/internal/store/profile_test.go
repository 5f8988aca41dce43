package store

import (
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/engine"
)

func TestADormantStoreWakesAndKeepsEverything(t *testing.T) {
	l := newLab(t)
	l.options.Dir, l.options.Dormant = t.TempDir(), true
	l.reopen()
	for l.loadMeter.keys < dormantKeys {
		require.Zero(t, l.db.Opts().NumCompactors)
		l.keep(l.effects(10, engine.MaxFacts, 10))
	}
	l.keep(l.effects(10, 0, 0))
	require.Positive(t, l.db.Opts().NumCompactors)
	l.compare()
	l.reopen()
	require.Positive(t, l.db.Opts().NumCompactors, "a store that has data is never dormant")
}

func TestTheProfileFollowsTheLoad(t *testing.T) {
	for _, c := range []struct {
		from, to profile
		records  uint64
		elapsed  time.Duration
		cramped  bool
	}{
		{quiet, busy, busyRecords, busyWithin, false},
		{dormant, busy, busyRecords, time.Second, false},
		{quiet, quiet, busyRecords - 1, time.Second, false},
		{quiet, quiet, busyRecords, busyWithin + time.Second, false},
		{quiet, quiet, busyRecords, time.Second, true},
		{busy, busy, busyRecords, quietAfter, false},
		{busy, busy, 0, quietAfter, false},
		{busy, quiet, busyRecords - 1, quietAfter + time.Second, false},
		{busy, quiet, busyRecords, time.Second, true},
		{dormant, dormant, 0, time.Hour, false},
	} {
		now := time.Now()
		s := &Store{profile: c.from, spacious: !c.cramped, head: head{records: 7 + c.records}, loadMeter: loadMeter{since: now.Add(-c.elapsed), records: 7}}
		require.Equal(t, c.to, s.wantedProfile(now), "%+v", c)
	}
}

func TestABurstCountsWheneverItComes(t *testing.T) {
	began := time.Now()
	s := &Store{profile: quiet, spacious: true, loadMeter: loadMeter{since: began}}
	require.Equal(t, quiet, s.wantedProfile(began.Add(65*time.Second)))
	s.head.records = busyRecords
	require.Equal(t, busy, s.wantedProfile(began.Add(75*time.Second)))
}

func TestABusyStoreSurvivesAKillAndTurnsQuietAgain(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds of CPU")
	}
	l := newLab(t)
	l.free, l.spacious = func() (uint64, error) { return 2 * busyRoom, nil }, true
	l.keep(l.effects(10, 10, 10))
	l.loadMeter.records -= busyRecords
	// More than a quiet memory table holds.
	for range 3 * dormantKeys / engine.MaxFacts {
		l.keep(l.effects(1, engine.MaxFacts, 10))
	}
	require.Equal(t, busy, l.profile)

	// A kill leaves the files as they are now.
	killed := t.TempDir()
	files, err := os.ReadDir(l.dir)
	require.NoError(t, err)
	for _, file := range files {
		from, err := os.Open(filepath.Join(l.dir, file.Name()))
		require.NoError(t, err)
		// The rest of a log is empty.
		data, err := io.ReadAll(io.LimitReader(from, 16<<20))
		require.NoError(t, err)
		require.NoError(t, from.Close())
		require.NoError(t, os.WriteFile(filepath.Join(killed, file.Name()), data, 0o600))
	}
	l.reopen()
	require.Equal(t, quiet, l.profile, "a store that was closed")
	require.NoFileExists(t, filepath.Join(l.dir, busyFile))
	l.options.Dir = killed
	require.NoError(t, os.Remove(filepath.Join(killed, busyFile)), "the size of its log is enough to tell")
	l.reopen()
	require.Equal(t, busy, l.profile)

	cramped := &Store{profile: busy, free: func() (uint64, error) { return 2 * reserve, nil }}
	require.ErrorIs(t, cramped.checkSpace(0), ErrDiskFull)

	l.loadMeter.since = time.Now().Add(-2 * quietAfter)
	l.keep(l.effects(1, 0, 0))
	require.Equal(t, quiet, l.profile)
	require.NoFileExists(t, filepath.Join(killed, busyFile))
	l.compare()
}
