package player

import (
	"fmt"
	"slices"
	"sort"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/script"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// maxUnplayedWarnings limits the warnings about steps that were never played.
const maxUnplayedWarnings = 5

// pendingStep is a step whose time is known.
type pendingStep struct {
	scenario.Scheduled
	// waited is nil unless the step waited for that time.
	waited *result.Wait
}

// schedule puts steps behind those that are due no later.
func (t *stepper) schedule(waited *result.Wait, steps ...scenario.Scheduled) {
	for _, st := range steps {
		i := sort.Search(len(t.pending), func(i int) bool { return t.pending[i].At > st.At })
		t.pending = slices.Insert(t.pending, i, pendingStep{st, waited})
	}
}

func (t *stepper) waking() bool { return t.waits.Woken() }

// pollDue returns when to ask which waits have ended.
func (t *stepper) pollDue() clock.Time {
	due := clock.Never
	if at := t.waits.Due(); at != script.Never {
		due = t.clock.origin.Add(at)
	}
	if t.waking() {
		return min(due, max(t.clock.reached, t.clock.origin))
	}
	return due
}

// poll schedules the steps whose waits have ended.
func (t *stepper) poll() {
	s := t.plan.Scenario
	for _, e := range t.waits.Poll(t.clock.now().Sub(t.clock.origin)) {
		waited := &result.Wait{Step: e.Source, Ended: result.Seconds(e.At), TimedOut: e.TimedOut, Detail: e.Detail}
		if e.Spend != nil {
			waited.Spend = string(e.Spend.Name)
		}
		step := s.Timeline[e.Source].Once()
		step.At = e.At + s.Timeline[e.Source].After
		t.schedule(waited, scenario.Scheduled{Step: step, Source: e.Source})
		t.schedule(nil, s.Expand(step)...)
	}
}

// busy reports whether the timeline has a step to play that needs only time to pass. In
// the grace time that is a vote, or the rest of a rolling restart that waited.
func (t *stepper) busy() bool { return t.due() != clock.Never }

// fillUnplayed lists the steps whose wait never ended.
func (t *stepper) fillUnplayed(r *result.Result) {
	for n, i := range t.waits.Unplayed() {
		step := t.plan.Scenario.Timeline[i]
		r.Unplayed = append(r.Unplayed, result.Unplayed{Step: i, Action: step.Action()})
		why := "its wait did not end in time"
		switch {
		case r.Status != result.Completed || n > maxUnplayedWarnings:
			continue
		case n == maxUnplayedWarnings:
			r.Warnings = append(r.Warnings, "more steps were never played; the result lists them as unplayed")
			continue
		case step.Then && !t.waits.Finished(i-1):
			why = "it waited for the step before it, which did not finish"
		case step.When != nil:
			why = fmt.Sprintf("%s did not come true in time", step.When)
			if step.When.Weight != nil {
				why += " (a node reports a spend's weight only once it knows of a rival; support needs none)"
			}
		}
		r.Warnings = append(r.Warnings, fmt.Sprintf("timeline.%d (%s) was never played: %s", i, step.Action(), why))
	}
}
