package player

import (
	"context"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/saturate"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// searcher steers the load through the trials of load.saturate. Each drains
// before the next begins, so that none pays for another's backlog.
type searcher struct {
	p *player
	// search is nil if there is none.
	search *saturate.Search
	next   clock.Time
	// The trial's load lasts from began to until. Between trials until is 0.
	began, until clock.Time
}

func newSearcher(p *player) searcher {
	if p.plan.Scenario.Load.Saturate == nil || p.OpenEnded {
		return searcher{next: clock.Never}
	}
	p.load.next = clock.Never
	return searcher{p: p, search: saturate.New(p.plan.Scenario), next: p.origin}
}

func (s *searcher) due() clock.Time { return s.next }

func (s *searcher) act(context.Context) error {
	p, now := s.p, s.p.rt.Now()
	s.next = now.Add(tick)
	if s.until != 0 {
		if p.load.next != clock.Never && s.search.Hopeless() {
			s.until, p.load.next = p.load.next, clock.Never
		}
		// What has not confirmed by then is late whatever becomes of it.
		patience := max(p.plan.Scenario.Grace, 2*s.search.P99)
		if now < s.until || p.load.next != clock.Never || !s.search.Drained() && now.Sub(s.until) < patience {
			return nil
		}
		s.search.End(s.until.Sub(s.began))
		s.until = 0
	}
	if s.search.Done() || now.Add(s.search.Hold) > p.end {
		s.next = clock.Never
		p.endAt(min(now, p.end))
		return nil
	}
	s.began, s.until = now, now.Add(s.search.Hold)
	p.load.begin(s.search.Begin(p.collector.Seconds(now)), now, s.until)
	return nil
}

// endAt brings the scenario's end forward. The grace time follows it.
func (p *player) endAt(end clock.Time) {
	p.end, p.deadline = end, end.Add(p.plan.Scenario.Grace)
	p.collector.End, p.collector.Deadline = p.end, p.deadline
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
		r.Saturation, r.Duration = s.search.Result(), s.p.collector.Seconds(s.p.end)
	}
}
