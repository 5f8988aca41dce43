package player

import (
	"context"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/saturate"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// steeredLoad is what the searcher needs of the load.
type steeredLoad interface {
	begin(tps float64, from, until clock.Time)
	stop()
	due() clock.Time
	onOffer(offered func(tx *ledger.Transaction, due clock.Time))
}

// searcher steers the load through the trials of load.saturate. It lets each trial
// drain before the next begins, so that one trial's backlog does not slow the next.
type searcher struct {
	clock *runClock
	load  steeredLoad
	grace time.Duration
	// endRun is called when there is no trial left.
	endRun func(at clock.Time)
	// search is nil if the scenario has none.
	search *saturate.Search
	next   clock.Time
	// The trial's load lasts from began to until. Between trials until is 0.
	began, until clock.Time
}

func newSearcher(s *scenario.Scenario, c *runClock, load steeredLoad, endRun func(clock.Time)) *searcher {
	search := saturate.New(s)
	load.stop()
	load.onOffer(search.Offered)
	return &searcher{clock: c, load: load, grace: s.Grace, endRun: endRun, search: search, next: c.origin}
}

func (s *searcher) due() clock.Time { return s.next }

func (s *searcher) act(context.Context) error {
	now := s.clock.now()
	s.next = now.Add(tick)
	if s.until != 0 {
		if s.load.due() != clock.Never && s.search.Hopeless() {
			s.until = s.load.due()
			s.load.stop()
		}
		// A transaction that takes longer than this counts as late even if it confirms.
		drainLimit := max(s.grace, 2*s.search.P99)
		if now < s.until || s.load.due() != clock.Never || !s.search.Drained() && now.Sub(s.until) < drainLimit {
			return nil
		}
		s.search.End(s.until.Sub(s.began))
		s.until = 0
	}
	if s.search.Done() || now.Add(s.search.Hold) > s.clock.end {
		s.next = clock.Never
		s.endRun(min(now, s.clock.end))
		return nil
	}
	s.began, s.until = now, now.Add(s.search.Hold)
	s.load.begin(s.search.Begin(s.clock.seconds(now)), now, s.until)
	return nil
}

func (s *searcher) confirmed(node int, e *event.Event) {
	if s.search != nil {
		s.search.Confirmed(node, e.ID, e.Time)
	}
}

func (s *searcher) submitted(outcome runtime.Submission) {
	if s.search != nil && outcome.Outcome == runtime.Refused {
		s.search.Refused(outcome.Transaction.ID())
	}
}

func (s *searcher) fill(r *result.Result) {
	if s.search != nil {
		r.Saturation, r.Duration = s.search.Result(), s.clock.seconds(s.clock.end)
	}
}
