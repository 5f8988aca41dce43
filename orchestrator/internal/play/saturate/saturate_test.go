package saturate

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

func search(first float64) *Search {
	s := scenario.Default()
	s.Nodes.Count, s.Load = 2, scenario.Workload{TPS: first, Saturate: &scenario.Saturate{P99: time.Second, Hold: time.Second}}
	return New(s)
}

// offer has both nodes confirm transactions after a latency, or with 0 leaves them waiting.
func offer(s *Search, count int, latency time.Duration) (last digest.ID) {
	for range count {
		tx := ledger.Sign(digest.ID{}, uint64(s.trial.Offered), nil, nil)
		s.Offered(tx, 1)
		last = tx.ID()
		for node := 0; node < 2 && latency > 0; node++ {
			s.Confirmed(node, last, clock.Time(1).Add(latency))
		}
	}
	return last
}

func TestSearchBracketsTheLimit(t *testing.T) {
	for _, limit := range []float64{0, 130, 999, 1000, 5555, 2 * scenario.MaxRate} {
		s := search(1000)
		for !s.Done() {
			latency := time.Millisecond
			if s.Begin(0) > limit {
				latency = time.Second
			}
			offer(s, 1, latency)
			s.End(time.Second)
			require.Less(t, len(s.trials), 12)
		}
		r := s.Result()
		switch {
		case limit == 0:
			require.Zero(t, r.TPS)
			require.Contains(t, r.Headline(), "no rate")
		case limit > scenario.MaxRate:
			require.EqualValues(t, scenario.MaxRate, r.TPS)
			require.Zero(t, r.FailedTPS)
		default:
			require.True(t, r.TPS <= limit && limit < r.FailedTPS && r.FailedTPS <= 1.05*r.TPS, "%v: %+v", limit, r)
		}
	}
}

func TestWhatNeverConfirmsCountsAsLate(t *testing.T) {
	for name, spoil := range map[string]func(*Search){
		"late":    func(s *Search) { offer(s, 1, time.Second) },
		"waiting": func(s *Search) { offer(s, 1, 0) },
		"refused": func(s *Search) { s.Refused(offer(s, 1, 0)) },
		"skipped": func(s *Search) { s.Offered(nil, 1) },
	} {
		for spoilt, passes := range map[int]bool{1: true, 2: false} {
			s := search(100)
			s.Begin(0)
			offer(s, 100-spoilt, time.Millisecond)
			for range spoilt {
				spoil(s)
			}
			require.Equal(t, name != "waiting", s.Drained(), name)
			s.End(time.Second)
			require.Equal(t, passes, s.Result().Trials[0].Passed, "%d %s", spoilt, name)
		}
	}
}

func TestATrialCutShortFails(t *testing.T) {
	s := search(100)
	s.Begin(0)
	offer(s, 1000, time.Millisecond)
	offer(s, 2, time.Second)
	require.False(t, s.Hopeless())
	offer(s, 1, time.Second)
	require.True(t, s.Hopeless())
	s.End(time.Second / 2)
	require.False(t, s.Result().Trials[0].Passed)
}
