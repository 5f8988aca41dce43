package collect

import (
	"slices"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

func TestSkewedDatesAreCorrectedInAnyOrderOfStreams(t *testing.T) {
	for _, order := range [][]int{{0, 1, 2}, {2, 1, 0}} {
		c, p := newCollector(t, 3, 1000)
		c.Skewed()
		events := streams(p, 30)
		for _, node := range order {
			for e := range slices.Values(events[node]) {
				if e.Kind == event.BlockConfirmed {
					e.IssuedAt = e.IssuedAt.Add(-time.Hour)
				}
				c.Event(node, &e)
			}
		}
		var r result.Result
		if c.Fill(&r); r.Blocks != (result.Blocks{Issued: 30, Confirmed: 30}) || r.Latency.Block.Count != 90 || r.Latency.Block.Max != 1 {
			t.Errorf("%v: %+v, %+v", order, r.Blocks, r.Latency.Block)
		}
	}
}
