package result

import (
	"fmt"
	"slices"
	"strings"
)

// The kinds of Failure besides those of a Problem.
const (
	FailedToRun  = "error"
	BrokenSafety = "safety"
	// Unconfirmed means that a transaction without a rival did not confirm, and Undecided
	// that a conflict got no winner. Both break liveness.
	Unconfirmed = "unconfirmed"
	Undecided   = "undecided"
	// Unchecked means that the scenario expects something of liveness, but the run left
	// nothing to check.
	Unchecked = "unchecked"
)

// Failure is one thing that went wrong. Runs that share a Kind failed in the same way.
type Failure struct {
	Kind    string `json:"kind"`
	Message string `json:"message"`
}

// OfLiveness reports whether it is broken liveness.
func (f Failure) OfLiveness() bool { return f.Kind == Undecided || f.Kind == Unconfirmed }

// Failures lists the run's error, its problems and its broken properties, whether or not
// the scenario expected them. Likely causes come before their effects.
func (r *Result) Failures() (all []Failure) {
	if r.Status == Failed {
		all = append(all, Failure{FailedToRun, r.Error})
	}
	for _, p := range r.Problems {
		all = append(all, Failure{string(p.Kind), p.Message})
	}
	if len(r.Safety.Violations) > 0 {
		all = append(all, Failure{BrokenSafety, r.Safety.Violations[0].Describe()})
	}
	examples := strings.Join(r.Liveness.Examples[:min(1, len(r.Liveness.Examples))], "")
	if r.Liveness.Undecided > 0 {
		all = append(all, Failure{Undecided, examples})
	} else if r.Liveness.Unconfirmed > 0 {
		all = append(all, Failure{Unconfirmed, examples})
	} else if r.Liveness.Reason != "" && !r.LivenessMet() {
		all = append(all, Failure{Unchecked, "liveness could not be checked: " + r.Liveness.Reason})
	}
	return all
}

// Forked reports whether an honest node has abandoned a confirmed spend.
func (r *Result) Forked() bool {
	return len(r.Safety.Violations) > 0 || slices.ContainsFunc(r.Conflicts, func(c Conflict) bool { return c.Abandoned })
}

// Unexpected returns the Failures that the scenario does not allow.
func (r *Result) Unexpected() (failures []Failure) {
	for _, f := range r.Failures() {
		switch {
		case f.Kind == BrokenSafety && r.Safety.Expected.Met(false):
		case f.OfLiveness() && r.Liveness.Expected.Met(false):
		default:
			failures = append(failures, f)
		}
	}
	return failures
}

// Describe says in one line who confirmed which spend, and when.
func (v Violation) Describe() string {
	var sides []string
	for _, s := range v.Sides {
		what := Label(s.Name, s.Spend)
		if s.Confirmed != s.Spend {
			what = "a descendant of " + what
		}
		sides = append(sides, fmt.Sprintf("%s confirmed %s at %.2f s", s.Node, what, s.At))
	}
	return strings.Join(sides, ", but ")
}
