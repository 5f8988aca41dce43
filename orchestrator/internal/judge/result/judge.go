package result

import (
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// Judge sets Passed from the rest of the result.
func (r *Result) Judge() {
	r.Passed = r.Status == Completed && len(r.Problems) == 0 &&
		r.Safety.Expected.Met(r.Safety.Holds) && r.LivenessMet()
}

// LivenessMet reports whether a completed run's liveness is as expected. Liveness that
// was not checked meets only `any`. The exception is a run that measures blocks alone:
// if it offered no transaction and ends with a running node, it meets `holds` too.
func (r *Result) LivenessMet() bool {
	l := r.Liveness
	if l.Checked || l.Expected == scenario.Any {
		return l.Expected.Met(l.Holds)
	}
	return l.Expected == scenario.Holds && r.Transactions.Submitted+r.Transactions.Skipped == 0 &&
		slices.ContainsFunc(r.Nodes, func(n Node) bool { return n.State == NodeRunning })
}

// SafeUntil is the time up to which a run without a violation is known to be safe.
func (r *Result) SafeUntil() float64 {
	if r.Safety.SeenUntil != nil {
		return *r.Safety.SeenUntil
	}
	return r.Elapsed
}
