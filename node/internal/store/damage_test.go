package store

import (
	"flag"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/dgraph-io/badger/v4"
	"github.com/stretchr/testify/require"
)

var damageCases = flag.Int("damage", 200, "how many seeded cases TestNoDamageIsSilent tries")

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	os.Exit(m.Run())
}

func requireDamaged(t *testing.T, err error, cause string) {
	t.Helper()
	require.ErrorIs(t, err, ErrDamaged)
	require.ErrorContains(t, err, cause)
	require.ErrorContains(t, err, "move the folder aside")
}

// harm truncates, deletes or overwrites one file, of a kind that is drawn first.
func harm(r *rand.Rand, f folder) folder {
	kinds := []string{".mem", ".mem", ".mem", ".vlog", ".vlog", ".sst", ".sst", "MANIFEST", "MANIFEST", "KEYREGISTRY", discardFile, lockFile, markFile}
	var names []string
	for len(names) == 0 {
		names = f.named(kinds[r.IntN(len(kinds))])
	}
	name := names[r.IntN(len(names))]
	// The ends of a file hold its headers, its index and the last commit.
	used := max(1, len(f[name].data))
	at := []int{r.IntN(used), r.IntN(used), r.IntN(min(used, 40)), used - 1 - r.IntN(min(used, 200))}[r.IntN(4)]
	switch r.IntN(8) {
	case 0:
		return f.without(name)
	case 1:
		return f.truncated(name, 0)
	case 2, 3:
		return f.truncated(name, at)
	case 4:
		return f.changed(name, at, 1+r.IntN(4096), zero)
	case 5:
		return f.changed(name, at, 1+r.IntN(64), func(byte) byte { return byte(r.Int()) })
	}
	return f.changed(name, at, 1, func(b byte) byte { return b ^ 1<<r.IntN(8) })
}

func TestNoDamageIsSilent(t *testing.T) {
	h, outcomes := newHistory(t), map[string]int{}
	// A store without the mark is one that an older program wrote.
	stores := []folder{h.killed, h.closed, h.killed.without(markFile), h.closed.without(markFile)}
	for seed := range *damageCases {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			switch l, err := h.open(t, harm(rand.New(rand.NewPCG(uint64(seed), 0)), stores[seed%len(stores)])); {
			case err != nil:
				requireDamaged(t, err, "")
				outcomes["refused"]++
			case l.loss != "":
				h.requireAnnounced(l)
				outcomes["new stream"]++
			default:
				h.requireWhole(l)
				outcomes["whole"]++
			}
		})
	}
	t.Log(outcomes)
}

func TestDamageIsNamed(t *testing.T) {
	h := newHistory(t)
	for _, f := range []folder{h.killed, h.closed, h.killed.without(markFile), h.closed.without(markFile)} {
		l, err := h.open(t, f)
		require.NoError(t, err)
		h.requireWhole(l)
		table, values := f.last(".sst"), f.last(".vlog")
		cases := map[string]folder{
			"MANIFEST is missing":    f.without("MANIFEST"),
			"MANIFEST is cut short":  f.truncated("MANIFEST", 0),
			"does not list":          f.truncated("MANIFEST", int(f["MANIFEST"].size)-1),
			table + " is cut short":  f.truncated(table, int(f[table].size)/2),
			table + ", which":        f.without(table),
			values + " is cut short": f.truncated(values, 0),
			values + " is missing":   f.without(values),
		}
		for _, log := range f.named(".mem") {
			cases[log+" cannot be read from byte"] = f.changed(log, 5000, 2, invert)
			cases["its last commits are missing"] = f.without(log)
		}
		for cause, harmed := range cases {
			_, err := h.open(t, harmed)
			requireDamaged(t, err, cause)
		}
	}
}

func TestAKillInTheMiddleOfACommitIsNoDamage(t *testing.T) {
	h := newHistory(t)
	l, err := h.open(t, h.closed)
	require.NoError(t, err)
	require.NoError(t, l.db.Close())
	require.NoError(t, l.openIn(dormant, false))
	before := readFolder(t, l.dir)
	require.NoError(t, l.Commit(l.effects(2, 0, 0)))
	after := readFolder(t, l.dir).with(markFile, before[markFile])
	log := after.last(".mem")
	for end := logHeaderSize; end < len(after[log].data); end += 23 {
		l, err := h.open(t, after.changed(log, end, 4096, zero))
		require.NoError(t, err)
		h.requireWhole(l)
	}
}

func TestAMarkThatAnOlderProgramLeftBehindIsNoDamage(t *testing.T) {
	h := newHistory(t)
	for _, f := range []folder{h.killed, h.closed} {
		l, err := h.open(t, f.with(markFile, h.earlier[markFile]))
		require.NoError(t, err)
		h.requireWhole(l)
	}
}

func TestAPowerCutIsNoDamageButNeverSilent(t *testing.T) {
	h := newHistory(t)
	log, values := h.killed.last(".mem"), h.killed.last(".vlog")
	_, err := h.open(t, h.earlier.with(markFile, h.killed[markFile]))
	requireDamaged(t, err, fmt.Sprintf("of %d blocks", h.head.records))

	defer func(old func() string) { bootID = old }(bootID)
	bootID = func() string { return "the next boot" }
	for name, f := range map[string]folder{
		"nothing was lost":        h.killed,
		"all files went back":     h.earlier,
		"the mark is ahead":       h.earlier.with(markFile, h.killed[markFile]),
		"the values went back":    h.killed.with(values, h.earlier[values]),
		"the log went back":       h.killed.with(log, h.earlier[log]),
		"a page of the log":       h.killed.changed(log, 4096, 4096, zero),
		"the log was never saved": h.killed.truncated(log, 0),
	} {
		t.Run(name, func(t *testing.T) {
			l, err := h.open(t, f)
			require.NoError(t, err)
			h.requireAnnounced(l)
		})
	}
	l, err := h.open(t, h.closed)
	require.NoError(t, err)
	h.requireWhole(l)

	m := decodeMark(append(h.killed[markFile].data, 0, 0, 0, 0))
	m.sync = true
	synced := h.killed.with(markFile, sparse{m.append(nil), markSize})
	l, err = h.open(t, synced)
	require.NoError(t, err)
	h.requireWhole(l)
	_, err = h.open(t, synced.with(log, h.earlier[log]))
	requireDamaged(t, err, "are left")
}

func TestDamageToAnOpenStoreStopsIt(t *testing.T) {
	h := newHistory(t)
	overwrite := func(path string) error {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		require.NoError(t, err)
		_, err = file.WriteAt([]byte("harm"), 500)
		require.NoError(t, err)
		// The file system's clock may not have ticked since the copy was made.
		require.NoError(t, os.Chtimes(path, time.Time{}, time.Now().Add(time.Second)))
		return file.Close()
	}
	empty := func(path string) error { return os.Truncate(path, 0) }
	records := func(l *lab) {
		for position := range l.head.records {
			l.Record(position)
		}
	}
	events := func(l *lab) {
		var err error
		for after := uint64(0); err == nil && after < l.head.events; {
			_, after, err = l.Events(nil, after)
		}
	}
	check := func(l *lab) { _ = l.CheckTables() }
	// The very first value log holds only the identity.
	first, last, table := h.closed.named(".vlog")[1], h.closed.last(".vlog"), h.closed.last(".sst")
	for i, c := range []struct {
		name string
		harm func(string) error
		read func(*lab)
	}{
		{first, overwrite, func(l *lab) { records(l); events(l) }},
		{first, empty, records},
		{first, empty, events},
		{last, empty, func(l *lab) { require.Nil(t, l.Checkpoint()) }},
		{table, overwrite, check},
		{table, os.Remove, check},
		{table, empty, check},
		{table, empty, func(l *lab) { l.Fact(l.facts[0]) }},
		{table, overwrite, func(l *lab) { _ = l.Commit(l.effects(1, 0, 0)) }},
	} {
		t.Run(fmt.Sprint(i, c.name), func(t *testing.T) {
			l, err := h.open(t, h.closed)
			require.NoError(t, err)
			require.NoError(t, l.db.Close())
			require.NoError(t, l.openIn(dormant, false))
			require.NoError(t, c.harm(filepath.Join(l.dir, c.name)))
			c.read(l)
			requireDamaged(t, l.Err(), "")
			<-l.Damaged()
			requireDamaged(t, l.Commit(l.effects(1, 0, 0)), "")
		})
	}
}

func TestOldValuesAreVerifiedWhenTheyAreRead(t *testing.T) {
	h := newHistory(t)
	defer func(old int64) { verifiedValues = old }(verifiedValues)
	verifiedValues = 1
	old := h.closed.named(".vlog")[1]
	_, err := h.open(t, h.closed.truncated(old, 5000))
	requireDamaged(t, err, old+" is cut short")
	l, err := h.open(t, h.closed.changed(old, 5000, 4096, invert))
	require.NoError(t, err)
	require.NoError(t, l.db.Close())
	require.NoError(t, l.openIn(dormant, false))
	for position := range l.head.records {
		l.Record(position)
	}
	requireDamaged(t, l.Err(), ".vlog")
}

func TestAnotherProgramsDatabaseIsLeftAlone(t *testing.T) {
	h, dir := newHistory(t), t.TempDir()
	db, err := badger.Open(badger.DefaultOptions(dir).WithLogger(nil).WithMemTableSize(8 << 20))
	require.NoError(t, err)
	require.NoError(t, db.Update(func(txn *badger.Txn) error { return txn.Set([]byte("user"), []byte(strings.Repeat("x", 100))) }))
	killed := readFolder(t, dir)
	require.NoError(t, db.Close())
	for _, f := range []folder{killed, readFolder(t, dir)} {
		_, err := h.open(t, f)
		require.ErrorIs(t, err, errOtherProgram)
	}
}
