package resilience

import (
	"path/filepath"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/recording"
)

// auditRecording replays an ended node's lives, and holds them to all that the node has
// reported or stored. Call it after audit. It returns how many lives began from a snapshot.
func (w *witness) auditRecording() (resumed int) {
	w.t.Helper()
	dir := filepath.Join(w.t.TempDir(), "recording")
	require.NoError(w.t, recording.Gather(dir, []recording.Source{{Host: "node", Dir: w.config.Record.Dir}}))
	r, err := recording.Open(dir)
	require.NoError(w.t, err)
	// covered is the last event that the recording has, or that came before its window.
	var covered uint64
	accepted, window := map[digest.ID]bool{}, r.Hosts()[0].Partial
	_, err = r.Replay(w.t.Context(), "node", recording.Options{
		Life: func(l *recording.Life, _ *engine.Engine) {
			if l.Resumed {
				resumed++
			}
			if window {
				covered, window = min(l.Events, l.Stored), false
			}
			require.Equal(w.t, l.Events, covered, "life %d found events in the store that were not recorded", l.Number)
		},
		Step: func(s *recording.Step) error {
			if s.Input.Transaction != nil && s.Result.Err == nil {
				accepted[s.Input.Transaction.ID()] = true
			}
			for _, e := range s.Effects.Events {
				if e.Seq > s.Life.Stored {
					break
				}
				if covered = e.Seq; e.Seq <= uint64(len(w.events)) {
					nodetest.RequireSameJSON(w.t, w.events[e.Seq-1], e)
				}
			}
			return nil
		},
	})
	require.NoError(w.t, err)
	require.GreaterOrEqual(w.t, covered, uint64(len(w.events)))
	for _, id := range w.accepted {
		require.True(w.t, accepted[id] || r.Hosts()[0].Partial, "the recording lacks an accepted transaction")
	}
	return resumed
}
