package daemon

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/recording"
	"github.com/tanglenet/tanglenet/node/config"
)

// replay plays a node's folder, and returns its events by stream and number.
func replay(t testing.TB, raw string) (recording.Summary, map[string]map[uint64]event.Event) {
	dir := filepath.Join(t.TempDir(), "recording")
	require.NoError(t, recording.Gather(dir, []recording.Source{{Host: "n1", Dir: raw}}))
	r, err := recording.Open(dir)
	require.NoError(t, err)
	events := map[string]map[uint64]event.Event{}
	summary, err := r.Replay(t.Context(), "n1", recording.Options{Step: func(s *recording.Step) error {
		if events[s.Life.Stream] == nil {
			events[s.Life.Stream] = map[uint64]event.Event{}
		}
		for _, e := range s.Effects.Events {
			events[s.Life.Stream][e.Seq] = e
		}
		return nil
	}})
	require.NoError(t, err)
	return summary, events
}

// The replay would differ if anything changed the engine without passing step.
func TestARealNodeReplaysExactlyOverItsLives(t *testing.T) {
	if testing.Short() {
		t.Skip("it waits for history to settle")
	}
	net := nodetest.New(t, 9, 1)
	peer := start(t, configure(t, net, 1))
	c := configure(t, net, 0)
	c.Protocol.Horizon, c.Clock.SkewFile = engine.MinHorizon, filepath.Join(t.TempDir(), "skew")
	c.Peers = []config.Peer{{Name: peer.status().Node, Address: peer.GossipAddr()}}

	raw, reported := t.TempDir(), map[string][]event.Event{}
	for i, life := range []string{"before the recording", "on an older store", "restarted", "wiped"} {
		if life == "wiped" {
			c.DataDir = t.TempDir()
		}
		n := start(t, c)
		n.awaitSynced()
		require.NoError(t, os.WriteFile(c.Clock.SkewFile, fmt.Appendf(nil, "%dms", i+1), 0o600))
		require.NoError(t, n.ReadSkew(t.Context()))
		tx := net.Transfer(net.GenesisOutput(i), 0)
		_, err := n.Submit(t.Context(), tx)
		require.NoError(t, err)
		n.awaitConfirmed(tx)
		settled := n.status().Settled
		nodetest.Await(t, "history to settle", func() bool { return n.status().Settled > settled })
		if s := n.status(); c.Record.Dir != "" {
			all := n.history(s.Stream, 0, s.LastEvent)
			for j, e := range all {
				if e.Kind == event.Started && e.Time == s.StartedAt {
					reported[s.Stream] = append(reported[s.Stream], all[j:]...)
				}
			}
		}
		require.NoError(t, n.stop())
		c.Record.Dir = raw
	}

	summary, replayed := replay(t, raw)
	require.Equal(t, 3, summary.Lives)
	require.Len(t, reported, 2)
	for stream, events := range reported {
		for _, e := range events {
			nodetest.RequireSameJSON(t, e, replayed[stream][e.Seq])
		}
	}
}

func TestBadRecordSettingsNameTheFix(t *testing.T) {
	c, file := configure(t, nodetest.New(t, 1), 0), filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(file, nil, 0o600))
	for want, record := range map[string]config.Record{
		"record.window is -1s; use at least 1s":                  {Dir: t.TempDir(), Window: -time.Second},
		"which a wipe of data_dir would delete; name a folder":   {Dir: filepath.Join(c.DataDir, "recording")},
		"not a directory; name a folder that the node can write": {Dir: file},
	} {
		c.Record = record
		_, err := Open(c)
		require.ErrorContains(t, err, want)
	}
}
