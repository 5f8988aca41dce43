package recording

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
)

// keep adds links to a folder's segments to another folder, which so outlasts the window.
func keep(t testing.TB, from, to string) {
	ids, err := listSegments(from)
	require.NoError(t, err)
	for _, id := range ids {
		if err := os.Link(filepath.Join(from, id.name()), filepath.Join(to, id.name())); !os.IsExist(err) {
			require.NoError(t, err)
		}
	}
}

// If this fails after a change of the engine, its state now holds something that package
// snapshot cannot store, such as a function, or depends on a variable of the process.
func TestAReplayFromAnySnapshotEqualsTheUninterruptedRun(t *testing.T) {
	seeds, rounds := uint64(6), 50
	if testing.Short() {
		seeds, rounds = 1, 15
	}
	// held counts the snapshots by what their engines held.
	held := map[string]int{}
	for seed := range seeds {
		c := newCluster(t, seed, func(c *cluster) {
			stormy(c)
			if c.settings.Window = 450 * time.Millisecond; seed >= 4 {
				c.Net = c.Under(t, network.Certified)
			}
		}, 1, 1, 1, 1, 0)
		var sources []Source
		for _, h := range c.hosts {
			sources = append(sources, Source{h.name, t.TempDir()})
		}
		for round := range rounds {
			if c.chaos(1); round == rounds/2 {
				// More blocks at once than the capacity allows must queue.
				for seq := range uint64(200) {
					b := tangle.Sign(c.ID, c.Keys[4], tangle.Content{Issuer: 4, Seq: 1000 + seq, IssuedAt: c.now, BlockRefs: []digest.ID{c.GenesisBlock}})
					c.step(0, engine.Input{Kind: engine.ReceiveBlock, Peer: 4, Block: b})
				}
				c.snapshot(0)
			}
			for i, s := range c.sources() {
				keep(t, s.Dir, sources[i].Dir)
			}
		}
		r, err := Open(gathered(t, sources...))
		require.NoError(t, err)
		for i, h := range r.index.Hosts {
			require.Empty(t, h.Problem)
			for _, s := range h.Segments {
				// Each replay covers several horizons, so that all the restored state gets used.
				o := Options{From: s.First, Until: s.First.Add(3 * time.Second), Life: func(l *Life, e *engine.Engine) {
					status := e.View().Status()
					for what, is := range map[string]bool{
						"anything": true, "waiting blocks": status.Waiting > 0, "queued blocks": status.Queued > 0,
						"invalid blocks": status.Counts.InvalidBlocks > 0, "conflicts": len(e.View().Conflicts()) > 0,
						"settled history": status.Settled > 0, "a catch-up": status.CatchingUp,
						"statements of later rounds": slices.ContainsFunc(e.View().Conflicts(), func(c view.Conflict) bool { return len(c.Rounds) > 1 }),
					} {
						if is && l.Resumed {
							held[what]++
						}
					}
				}}
				if s.First != 0 {
					_, err := r.Replay(t.Context(), h.Name, o)
					require.NoError(t, err, "seed %d, from %s", seed, s.name())
				}
			}
			end, err := r.Replay(t.Context(), h.Name, Options{From: c.now})
			require.NoError(t, err)
			require.Equal(t, c.hosts[i].inputs, end.Inputs)
			require.EqualValues(t, len(c.hosts[i].events), end.Events)
			nodetest.RequireSameJSON(t, c.hosts[i].Engine().View().Status(), end.Engine.View().Status())
		}
	}
	t.Log(held)
	require.Greater(t, held["anything"], rounds)
	if !testing.Short() {
		require.Len(t, held, 8)
	}
}

func folderSize(t testing.TB, dir string) (size int64) {
	files, err := os.ReadDir(dir)
	require.NoError(t, err)
	for _, file := range files {
		info, err := file.Info()
		require.NoError(t, err)
		size += info.Size()
	}
	return size
}

func TestAWindowIsBoundedAndReachesBackFarEnough(t *testing.T) {
	const window = 2 * time.Second
	c := newCluster(t, 1, func(c *cluster) {
		c.protocol.Rate, c.protocol.Horizon, c.settings.Window = 30, engine.MinHorizon, window
	}, 1, 1)
	windows := 100
	if testing.Short() {
		windows = 20
	}
	var early, late int64
	for i := range 4 * windows {
		c.run(window / 4)
		ids, err := listSegments(c.hosts[0].dir)
		require.NoError(t, err)
		require.LessOrEqual(t, len(ids), 2)
		if size := folderSize(t, c.hosts[0].dir); i < 40 {
			early = max(early, size)
		} else {
			late = max(late, size)
		}
		if i%37 != 36 {
			continue
		}
		dir := gathered(t, c.sources()...)
		r, err := Open(dir)
		require.NoError(t, err)
		host := r.Hosts()[0]
		require.True(t, host.Partial)
		require.GreaterOrEqual(t, c.now.Sub(host.First), window-5*c.hop)
		end, err := r.Replay(t.Context(), host.Name, Options{})
		require.NoError(t, err)
		require.True(t, end.Life.Resumed)
		nodetest.RequireSameJSON(t, c.hosts[0].Engine().View().Status(), end.Engine.View().Status())
	}
	require.Less(t, late, early*3/2)
}

func TestAWindowIsBoundedUnderLoadAndRestarts(t *testing.T) {
	const limit = 16 << 10
	c := newCluster(t, 1, func(c *cluster) {
		c.protocol.Rate, c.protocol.Horizon, c.settings.Window, c.settings.segmentSize = 30, engine.MinHorizon, time.Hour, limit
	}, 1, 1)
	var largest int64
	for i := range 60 {
		if i > 40 {
			c.restart(0, nil)
		}
		c.run(500 * time.Millisecond)
		largest = max(largest, c.hosts[0].window.start, limit)
		// Two segments of a start and as much again, and a batch beyond each.
		require.Less(t, folderSize(t, c.hosts[0].dir), 4*largest+limit)
	}
	require.NoFileExists(t, filepath.Join(c.hosts[0].dir, segmentID{1, 1}.name()))
	_, err := replay(t, gathered(t, c.sources()...), "n1", Options{})
	require.NoError(t, err)
}

// While two nodes are apart nothing confirms, so their memory only grows.
func TestAWindowIsGivenUpWhileHistoryCannotSettle(t *testing.T) {
	const limit, most = 64 << 10, 300
	c := newCluster(t, 1, func(c *cluster) {
		c.protocol.Rate, c.protocol.Horizon = 60, engine.MinHorizon
		c.settings.Window, c.settings.segmentSize, c.settings.snapshotBlocks = time.Second, limit, most
	}, 1, 1)
	h := c.hosts[0]
	c.run(2 * time.Second)
	c.split(1)
	for range 120 {
		before := h.id
		c.run(500 * time.Millisecond)
		if h.id != before {
			require.Less(t, h.held(), uint64(most+60), "a large snapshot")
		}
	}
	require.ErrorContains(t, Stopped(h.dir), "the node stopped recording")
	size := folderSize(t, h.dir)
	c.run(10 * time.Second)
	require.Equal(t, size, folderSize(t, h.dir))
	end, err := replay(t, gathered(t, c.sources()...), "n1", Options{})
	require.ErrorContains(t, err, "the node stopped recording")
	require.NotZero(t, end.Inputs)

	c.split(0)
	c.run(time.Minute)
	require.NoError(t, Stopped(h.dir))
	end, err = replay(t, gathered(t, c.sources()...), "n1", Options{})
	require.NoError(t, err)
	nodetest.RequireSameJSON(t, h.Engine().View().Status(), end.Engine.View().Status())
}
