package live

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

func TestAStallIsPutDownToThePartThatStoodStill(t *testing.T) {
	at := func(ms int) clock.Time { return clock.Time(time.Duration(ms) * time.Millisecond) }
	beat := func(s *stalls, from, until int) {
		for ms := from; ms <= until; ms += 100 {
			s.look(func() clock.Time { return at(ms) }, func(*stalls) {})
		}
	}
	s := &stalls{beat: at(1000)}
	beat(s, 1100, 5000)
	require.Empty(t, s.found)

	s.pinged = at(5000)
	beat(s, 20000, 20500)
	require.Equal(t, []runtime.Stall{{From: at(5000), Until: at(20000), Of: runtime.Orchestrator}}, s.found, "the ping waited with us")

	s.found, s.pinged = nil, at(20500)
	beat(s, 20600, 24000)
	require.Equal(t, []runtime.Stall{{From: at(20500), Until: at(24000), Of: runtime.Shaper}}, s.found)
}
