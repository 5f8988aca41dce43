package store

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
)

// folder is a copy of a store's files.
type folder map[string]sparse

// sparse is a file that goes on with zeros after its data.
type sparse struct {
	data []byte
	size int64
}

// readFolder takes the files as a kill would leave them.
func readFolder(t *testing.T, dir string) folder {
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	f, zeros, part := folder{}, make([]byte, 64<<10), make([]byte, 64<<10)
	for _, entry := range entries {
		file, err := os.Open(filepath.Join(dir, entry.Name()))
		require.NoError(t, err)
		info, err := file.Stat()
		require.NoError(t, err)
		var data []byte
		for {
			n, _ := io.ReadFull(file, part)
			if bytes.Equal(part[:n], zeros[:n]) {
				break
			}
			data = append(data, part[:n]...)
		}
		require.NoError(t, file.Close())
		f[entry.Name()] = sparse{bytes.TrimRight(data, "\x00"), info.Size()}
	}
	return f
}

func (f folder) write(t *testing.T) (dir string) {
	dir = t.TempDir()
	for name, file := range f {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), file.data, 0o600))
		require.NoError(t, os.Truncate(filepath.Join(dir, name), file.size))
	}
	return dir
}

// named lists in order the files with a name or an extension.
func (f folder) named(kind string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(f)), func(name string) bool { return name != kind && filepath.Ext(name) != kind })
}

func (f folder) last(kind string) string { return slices.Max(f.named(kind)) }

func (f folder) without(name string) folder {
	f = maps.Clone(f)
	delete(f, name)
	return f
}

func (f folder) with(name string, file sparse) folder {
	f = maps.Clone(f)
	f[name] = file
	return f
}

func (f folder) truncated(name string, size int) folder {
	return f.with(name, sparse{f[name].data[:min(size, len(f[name].data))], int64(size)})
}

// changed applies change to n bytes from an offset, as far as the file goes.
func (f folder) changed(name string, at, n int, change func(byte) byte) folder {
	end := min(at+n, int(f[name].size))
	data := append(bytes.Clone(f[name].data), make([]byte, max(0, end-len(f[name].data)))...)
	for i := at; i < end; i++ {
		data[i] = change(data[i])
	}
	return f.with(name, sparse{data, f[name].size})
}

func invert(b byte) byte { return ^b }

func zero(byte) byte { return 0 }

// history is a store that has lived several times, as it was when killed and when closed.
// It has facts in tables on two levels, several value logs, and commits in its last log.
type history struct {
	*lab
	// earlier is the last life after half of its commits.
	earlier, killed, closed folder
}

func newHistory(t *testing.T) history {
	if testing.Short() {
		t.Skip("waits for a compaction")
	}
	h := history{lab: newLab(t)}
	live := func(commits int) {
		for range commits {
			h.keep(h.effects(1+h.rand.IntN(3), 0, 0))
		}
	}
	for life := range 4 {
		// Without compactors, the files change only when the test says so.
		require.NoError(t, h.db.Close())
		require.NoError(t, h.openIn(dormant, false))
		if life == 2 {
			require.NoError(t, h.db.Close())
			require.NoError(t, h.openIn(quiet, false))
			nodetest.Await(t, "a compaction", func() bool { return h.db.Levels()[0].NumTables == 0 })
			require.NoError(t, h.db.Close())
			require.NoError(t, h.openIn(dormant, false))
		}
		live(20)
		h.keep(h.effects(2, 200, 40_000))
		h.earlier = readFolder(t, h.dir)
		live(20)
	}
	h.killed = readFolder(t, h.dir)
	require.NoError(t, h.Close())
	h.closed = readFolder(t, h.dir)
	return h
}

// open opens a copy. If that is refused, it checks that no file has changed.
func (h history) open(t *testing.T, f folder) (*lab, error) {
	l := *h.lab
	l.t, l.options.Dir = t, f.write(t)
	before := readFolder(t, l.options.Dir)
	var err error
	if l.Store, err = Open(l.options); err != nil {
		require.True(t, reflect.DeepEqual(before, readFolder(t, l.options.Dir)), "a refused store has changed")
		return nil, err
	}
	t.Cleanup(func() { require.NoError(t, l.Close()) })
	return &l, nil
}

// requireWhole reads everything back.
func (h history) requireWhole(l *lab) {
	require.Empty(l.t, l.loss)
	require.Equal(l.t, h.Stream(), l.Stream())
	l.compare()
}

// requireAnnounced reads back all that a store has kept after a loss, and checks that it
// says so, once, and goes on under a new stream.
func (h history) requireAnnounced(l *lab) {
	t := l.t
	require.Contains(t, l.loss, "may be lost")
	require.Regexp(t, fmt.Sprintf(`: %d (of \d+ )?blocks and %d (of \d+ )?events are left`, l.head.records, l.head.events), l.loss)
	stream := l.Stream()
	require.NotEqual(t, h.Stream(), stream)
	l.model, l.lines, l.facts = engine.MemoryArchive{}, slices.Clone(l.lines[:l.head.events]), slices.Clone(l.facts)
	for records, commits := 0, h.commits; records < int(l.head.records); commits = commits[1:] {
		l.model.Store(commits[0])
		records += len(commits[0].Records)
	}
	l.commits = nil
	l.compare()
	l.keep(l.effects(3, 0, 0))
	l.reopen()
	require.Equal(t, []string{"", stream}, []string{l.loss, l.Stream()})
	l.compare()
}
