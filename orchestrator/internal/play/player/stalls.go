package player

import (
	"fmt"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

const (
	// A stall of longStall starts the grace time again, as connections may have timed out.
	// A shorter one only adds its length.
	longStall = time.Second
	// Stalls add at most maxExtension to a run, or three grace times if that is more.
	maxExtension = time.Minute
	// After stalls or a lag of spoilingStall, a run that misses its expectations is not judged.
	spoilingStall = 3 * time.Second
	maxStalls     = 100
)

// stalls is the record of the times in which the orchestrator or its shaper stood still.
type stalls struct {
	listed []runtime.Stall
	// latest is the last stall, with all its pieces so far.
	latest runtime.Stall
	total  time.Duration
	// graceCut says that the run ended before the nodes had their whole grace time.
	graceCut bool
}

// add takes in a stall, and returns the length of the part that is new.
func (s *stalls) add(stall runtime.Stall) time.Duration {
	added := stall.Until.Sub(max(stall.From, s.latest.Until))
	if added <= 0 {
		return 0
	}
	s.total += added
	if last := len(s.listed) - 1; stall.From <= s.latest.Until {
		if s.latest.Until = stall.Until; last >= 0 && s.listed[last].From == s.latest.From {
			s.listed[last] = s.latest
		}
	} else if s.latest = stall; len(s.listed) < maxStalls {
		s.listed = append(s.listed, stall)
	}
	return added
}

// noteStalls gives the nodes back the time that stalls took. It must be called before
// the deadline is applied to anything.
func (p *player) noteStalls() {
	reporter, ok := p.rt.(runtime.StallReporter)
	if !ok {
		return
	}
	for _, stall := range reporter.Stalls() {
		if stall.Until <= p.origin {
			continue
		}
		added, whole := p.stalls.add(stall), &p.stalls.latest
		switch {
		case p.OpenEnded || p.over || whole.From >= p.deadline:
		case whole.Until.Sub(whole.From) >= longStall:
			p.network.lastChange = max(p.network.lastChange, whole.Until)
			p.extend(whole.Until.Add(p.plan.Scenario.Grace))
		case whole.Until > p.end:
			p.extend(p.deadline.Add(added))
		}
	}
}

// noteLateAction starts the grace time again if a step or a transfer, which was due
// at the given time, has taken effect only after the scenario's end.
func (p *player) noteLateAction(due clock.Time) {
	if p.OpenEnded || due > p.end {
		return
	}
	if now := p.now(); now.Sub(p.end) > maxLag {
		p.extend(now.Add(p.plan.Scenario.Grace))
	}
}

// extend moves the deadline to a later time, as far as the limit allows.
func (p *player) extend(deadline clock.Time) {
	grace := p.plan.Scenario.Grace
	if limit := p.end.Add(grace + max(3*grace, maxExtension)); deadline > limit {
		deadline, p.stalls.graceCut = limit, true
	}
	p.extended = max(p.extended, deadline)
	p.deadline = max(p.deadline, deadline)
	p.collector.Deadline = p.deadline
}

// fillStalls lists the stalls in a result, and warns of them.
func (p *player) fillStalls(r *result.Result) {
	for _, s := range p.stalls.listed {
		r.OrchestratorStalls = append(r.OrchestratorStalls, result.OrchestratorStall{
			At: p.seconds(s.From), Seconds: result.Seconds(s.Until.Sub(s.From)), Of: s.Of,
		})
	}
	if p.stalls.total >= longStall {
		r.Overload, r.Overloaded = append(r.Overload, p.describeStalls()), true
	}
	if p.stalls.total >= spoilingStall {
		r.Warnings = append(r.Warnings, p.describeStalls()+", so the scenario was not played as written")
	}
}

func (p *player) describeStalls() string {
	if len(p.stalls.listed) == 0 || p.lag > 2*p.stalls.total {
		return fmt.Sprintf("the orchestrator ran up to %.1f s late", max(p.lag, p.stepDelay).Seconds())
	}
	longest := slices.MaxFunc(p.stalls.listed, func(a, b runtime.Stall) int { return int(a.Until.Sub(a.From) - b.Until.Sub(b.From)) })
	text := fmt.Sprintf("the %s stood still for %.1f s from %.1f s", longest.Of, longest.Until.Sub(longest.From).Seconds(), p.seconds(longest.From))
	if len(p.stalls.listed) > 1 {
		text += fmt.Sprintf(", and all stalls took %.1f s", p.stalls.total.Seconds())
	}
	return text
}

// timingProblem reports whether a stall can cause a problem in nodes that work.
func timingProblem(p result.Problem) bool {
	return slices.Contains([]result.ProblemKind{result.NoAnswer, result.StreamGap, result.LedgersDiffer, result.NothingAccepted}, p.Kind)
}

// spoiled returns an error if a completed run failed in a way that its stalls can explain.
// A stall moves the timeline's steps and can act as a partition, so it can explain any
// verdict, except a violation that came before it and a node's own fault.
func (p *player) spoiled(r *result.Result) error {
	if max(p.stalls.total, p.lag) < spoilingStall && !p.stalls.graceCut {
		return nil
	}
	if r.Judge(); r.Passed && (!p.stalls.graceCut || !r.Liveness.Broken()) {
		return nil
	}
	if slices.ContainsFunc(r.Problems, func(p result.Problem) bool { return !timingProblem(p) }) {
		return nil
	}
	if !r.Safety.Expected.Met(false) && slices.ContainsFunc(r.Safety.Violations, p.beforeStalls) {
		return nil
	}
	return fmt.Errorf("%s, so the run cannot be judged; run it again, and keep the machine awake and less busy", p.describeStalls())
}

// beforeStalls reports whether two sides of a violation were confirmed before any stall.
func (p *player) beforeStalls(v result.Violation) bool {
	early := 0
	for _, side := range v.Sides {
		if len(p.stalls.listed) == 0 || side.At < p.seconds(p.stalls.listed[0].From) {
			early++
		}
	}
	return early > 1
}
