package playback

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/recording"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

func TestABatchThatAKillKeptFromTheStoreIsLeftOut(t *testing.T) {
	const never = math.MaxUint64
	// The batch has the events 8 and 9.
	for name, test := range map[string]struct {
		stored, heard uint64
		operation     timeline.Operation
		last, want    bool
	}{
		"the next life lacks it": {7, 20, timeline.OpKill, true, true},
		"the next life has it":   {9, 7, timeline.OpKill, true, false},
		"left down":              {never, 7, timeline.OpKill, true, true},
		"wiped":                  {never, 7, timeline.OpWipe, true, true},
		"heard in part":          {never, 8, timeline.OpKill, true, false},
		"another batch followed": {never, 7, timeline.OpKill, false, false},
		"never killed":           {never, 7, timeline.OpPause, true, false},
	} {
		p := replayer{Run: &Run{Result: &result.Result{}}, out: &Outcome{Changes: []result.Change{{At: 1, Operation: test.operation}}}}
		s := &recording.Step{
			Time: 5, Life: &recording.Life{Stream: "store", Stored: test.stored, Ended: 6},
			Result: engine.Result{Effects: &engine.Effects{Events: []event.Event{{Seq: 8}, {Seq: 9}}}},
		}
		if test.last {
			s.Time = s.Life.Ended
		}
		require.Equal(t, test.want, p.unstored(s, result.RecordedHost{Streams: []result.Stream{{ID: "store", Events: test.heard}}}), name)
	}
}
