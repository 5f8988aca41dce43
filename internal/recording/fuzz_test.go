package recording

import (
	"context"
	"errors"
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/fuzztest"
)

// FuzzReplay changes one entry of a segment. It renews the checksums, or they would keep
// every change from the code behind them.
func FuzzReplay(f *testing.F) {
	c := newCluster(f, 1, func(c *cluster) { c.protocol.Rate = 30 }, 1, 1)
	c.run(200 * time.Millisecond)
	c.restart(0, nil)
	c.run(200 * time.Millisecond)
	const name = "n1.000002-000001.rec"
	original, entries := gathered(f, c.sources()[0]), 0
	rewrite(f, original, name, func(_ byte, content []byte) []byte {
		if entries%4 == 0 {
			f.Add(uint8(entries), slices.Clone(content))
		}
		entries++
		return content
	})
	f.Fuzz(func(t *testing.T, which uint8, replacement []byte) {
		dir, n := t.TempDir(), -1
		require.NoError(t, os.CopyFS(dir, os.DirFS(original)))
		rewrite(t, dir, name, func(_ byte, content []byte) []byte {
			if n++; n == int(which)%entries {
				return replacement
			}
			return content
		})
		fuzztest.Bounded(t, 8<<20+1024*len(replacement), func() {
			_, err := replay(t, dir, "n1", Options{})
			if _, differs := errors.AsType[*Divergence](err); err != nil && !differs {
				_ = requireError[*Damage](t, err)
			}
		})
	})
}

// FuzzGather offers any bytes as a node's raw file.
func FuzzGather(f *testing.F) {
	c := newCluster(f, 1, nil, 1, 1)
	c.run(100 * time.Millisecond)
	name := segmentID{1, 1}.name()
	f.Add(read(f, filepath.Join(c.sources()[0].Dir, name)))
	f.Add(append([]byte(magic), Version, 0xff, 0xff, 0xff, 0))
	f.Fuzz(func(t *testing.T, data []byte) {
		raw := t.TempDir()
		require.NoError(t, os.WriteFile(filepath.Join(raw, name), data, 0o644))
		fuzztest.Bounded(t, 2<<20+64*len(data), func() {
			if _, err := replay(t, gathered(t, Source{"n1", raw}), "n1", Options{}); err != nil {
				_ = requireError[*Damage](t, err)
			}
		})
	})
}

// Checksums stop accidents, so only a forged file gets this far. It must not crash the program.
func TestAnyEntryMayBeMalformed(t *testing.T) {
	c := newCluster(t, 1, func(c *cluster) { stormy(c); c.settings.Window = 300 * time.Millisecond }, 1, 1, 0)
	c.chaos(8)
	source, random := c.sources()[0], rand.New(rand.NewPCG(3, 3))
	dir, name := gathered(t, source), segmentFile("n1", c.hosts[0].window.finished[0].id)
	segment, indexed := read(t, filepath.Join(dir, name)), read(t, filepath.Join(dir, indexFile))
	trials := *mutations
	if testing.Short() {
		trials = 10
	}
	for range trials {
		kinds := []byte{entryHeader, entrySnapshot, entrySnapshot, entryStep, entryPeer}
		victim := kinds[random.IntN(len(kinds))]
		rewrite(t, dir, name, func(kind byte, content []byte) []byte {
			if kind == victim && (kind != entryStep || random.IntN(10) == 0) {
				content[random.IntN(len(content))] = byte(random.Uint32())
			}
			return content
		})
		r, err := Open(dir)
		require.NoError(t, err)
		// An engine trusts its own state, so one with a forged snapshot is built but not run.
		ctx, cancel := context.WithCancel(t.Context())
		if victim == entrySnapshot {
			cancel()
		}
		_, err = r.Replay(ctx, "n1", Options{})
		cancel()
		if _, differs := errors.AsType[*Divergence](err); err != nil && !differs && !errors.Is(err, context.Canceled) {
			_ = requireError[*Damage](t, err)
		}
		require.NoError(t, errors.Join(os.WriteFile(filepath.Join(dir, name), segment, 0o644), os.WriteFile(filepath.Join(dir, indexFile), indexed, 0o644)))
	}
}

var mutations = flag.Int("mutations", 200, "how many entries TestAnyEntryMayBeMalformed changes")
