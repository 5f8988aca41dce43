package result

import (
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// Judge sets Passed from the rest of the result.
func (r *Result) Judge() {
	r.Passed = r.Status == Completed && len(r.Problems) == 0 &&
		r.Safety.Expected.Met(r.Safety.Holds) && r.LivenessMet()
}

// LivenessMet reports whether a completed run's liveness is as expected. Liveness that
// was not checked meets only `any`.
func (r *Result) LivenessMet() bool {
	l := r.Liveness
	return l.Expected == scenario.Any || l.Checked && l.Expected.Met(l.Holds)
}

// SafeUntil is the time up to which a run without a violation is known to be safe.
func (r *Result) SafeUntil() float64 {
	if r.Safety.SeenUntil != nil {
		return *r.Safety.SeenUntil
	}
	return r.Elapsed
}
