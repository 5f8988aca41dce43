// Package saturate searches for the highest rate of transactions that a network
// confirms within a bound on latency. It doubles the rate until a trial fails,
// and then halves the gap.
package saturate

import (
	"math"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/record"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// resolution is the gap, as a share of the best rate, at which the search ends.
const resolution = 0.05

// Search is one search. Its caller offers the load, between Begin and End.
type Search struct {
	scenario.Saturate
	nodes int
	// passed is the highest rate that passed, and failed the lowest that failed, or 0.
	next, passed, failed float64
	trials               []result.Trial

	trial result.Trial
	// waiting holds the trial's transactions that some node has yet to confirm.
	waiting map[digest.ID]*transaction
	// inTime and late count its samples. A confirmation that never comes is late too.
	inTime, late int
	samples      collect.Samples
}

type transaction struct {
	due       clock.Time
	confirmed record.Set
}

// New returns the search that a scenario asks for.
func New(s *scenario.Scenario) *Search {
	return &Search{Saturate: *s.Load.Saturate, nodes: s.Nodes.Count, next: s.Load.TPS}
}

// Done reports whether there is no trial left to make.
func (s *Search) Done() bool { return s.next == 0 }

// Begin starts the next trial, at the given second of the run, and returns its rate.
func (s *Search) Begin(at float64) float64 {
	s.trial, s.waiting = result.Trial{TPS: s.next, Started: at}, map[digest.ID]*transaction{}
	s.inTime, s.late, s.samples = 0, 0, collect.Samples{}
	return s.next
}

// Offered notes a transaction, which is nil if none could be made. Latency runs
// from when it was due, so an orchestrator that falls behind cannot improve the figure.
func (s *Search) Offered(tx *ledger.Transaction, due clock.Time) {
	if s.trial.Offered++; tx == nil {
		s.late += s.nodes
	} else {
		s.waiting[tx.ID()] = &transaction{due, record.NewSet(s.nodes)}
	}
}

// Refused notes that an offered transaction will never confirm.
func (s *Search) Refused(id digest.ID) {
	if tx := s.waiting[id]; tx != nil {
		s.late += s.nodes - tx.confirmed.Len()
		delete(s.waiting, id)
	}
}

// Confirmed notes a node's confirmation.
func (s *Search) Confirmed(node int, id digest.ID, at clock.Time) {
	tx := s.waiting[id]
	if tx == nil || node >= s.nodes || !tx.confirmed.Add(node) {
		return
	}
	latency := at.Sub(tx.due)
	if s.samples.Add(latency); latency < s.P99 {
		s.inTime++
	} else {
		s.late++
	}
	if tx.confirmed.Len() == s.nodes {
		s.trial.Confirmed++
		delete(s.waiting, id)
	}
}

// Hopeless reports whether so much is late that the rest of the trial would only
// pile up a backlog. The limit is twice the allowed 1%, because the load is random.
func (s *Search) Hopeless() bool {
	return float64(s.late) > 0.02*s.trial.TPS*s.Hold.Seconds()*float64(s.nodes)
}

// Drained reports whether none of the trial's transactions is still waiting.
func (s *Search) Drained() bool { return len(s.waiting) == 0 }

// End judges the trial, whose load was held for the given time, and chooses the next.
func (s *Search) End(held time.Duration) {
	t, all := &s.trial, s.trial.Offered*s.nodes
	t.Held, t.P50, t.P99 = result.Seconds(held), s.samples.Percentile(50), s.samples.Percentile(99)
	if all > 0 {
		t.InTime = float64(s.inTime) / float64(all)
	}
	if t.Passed = held >= s.Hold && all > 0 && 100*s.inTime >= 99*all; t.Passed {
		s.passed = t.TPS
	} else {
		s.failed = t.TPS
	}
	s.trials, s.waiting = append(s.trials, *t), nil
	switch {
	case s.failed == 0:
		s.next = min(2*s.passed, scenario.MaxRate)
	case s.failed-s.passed > resolution*s.passed:
		s.next = math.Round((s.passed + s.failed) / 2)
	}
	if s.next == s.passed || s.next == s.failed || s.next*s.Hold.Seconds() < scenario.MinTrial {
		s.next = 0
	}
}

// Result sums up the trials that have ended.
func (s *Search) Result() *result.Saturation {
	return &result.Saturation{
		TPS: s.passed, FailedTPS: s.failed, Complete: s.Done(), P99Limit: result.Seconds(s.P99),
		Trials: append([]result.Trial{}, s.trials...),
	}
}
