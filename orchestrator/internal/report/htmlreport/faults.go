package htmlreport

import (
	"cmp"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/plot"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

const splitSpan = "network split"

// faults is what is in force at one time.
type faults struct {
	timeline.Summary
	// cut is nil while the adversary cuts no link.
	cut *result.Cut
}

// faultKinds lists the faults that the charts shade.
var faultKinds = []struct {
	name    string
	color   plot.Color
	inForce func(faults) bool
}{
	{splitSpan, plot.Grey, func(f faults) bool { return f.Partitioned || f.cut != nil && f.cut.Split }},
	{"links changed", plot.Nth(4), func(f faults) bool { return f.LinksChanged }},
	{"nodes down", plot.Red, func(f faults) bool { return f.Down+f.Absent > 0 }},
	{"nodes frozen", plot.Nth(5), func(f faults) bool { return f.Paused > 0 }},
	{"adversary cuts links", plot.Nth(3), func(f faults) bool { return f.cut != nil && !f.cut.Split && !f.cut.Merged }},
	{"adversary cuts links on and off", plot.Nth(6), func(f faults) bool { return f.cut != nil && f.cut.Merged }},
}

// faultChange is a step, or else the start or end of one of the adversary's cuts.
type faultChange struct {
	at   float64
	step *result.Step
	cut  *result.Cut
}

func faultChanges(r *result.Result) []faultChange {
	changes := []faultChange{{step: &result.Step{After: r.InitialState}}}
	for i := range r.Timeline {
		changes = append(changes, faultChange{at: r.Timeline[i].Started, step: &r.Timeline[i]})
	}
	if r.Adversary != nil {
		for _, cut := range r.Adversary.Cuts {
			if changes = append(changes, faultChange{at: cut.From, cut: &cut}); cut.Until != nil {
				changes = append(changes, faultChange{at: *cut.Until})
			}
		}
	}
	slices.SortStableFunc(changes, func(a, b faultChange) int { return cmp.Compare(a.at, b.at) })
	return changes
}

// faultSpans returns when each kind of fault was in force, and a span of no length
// for each step that takes no time.
func faultSpans(r *result.Result) (spans []plot.Span) {
	open := make([]*plot.Span, len(faultKinds))
	update := func(at float64, now faults) {
		for i, kind := range faultKinds {
			if inForce := kind.inForce(now); inForce && open[i] == nil {
				open[i] = &plot.Span{Name: kind.name, Color: kind.color, From: at}
			} else if !inForce && open[i] != nil {
				open[i].To = at
				spans, open[i] = append(spans, *open[i]), nil
			}
		}
	}
	var now faults
	for _, c := range faultChanges(r) {
		if c.step == nil {
			now.cut = c.cut
		} else if c.step.After != nil {
			now.Summary = *c.step.After
			if name, color := marker(c.step); name != "" {
				spans = append(spans, plot.Span{Name: name, Color: color, From: c.at, To: c.at})
			}
		}
		update(c.at, now)
	}
	update(r.Elapsed, faults{})
	slices.SortStableFunc(spans, func(a, b plot.Span) int { return cmp.Compare(a.From, b.From) })
	return spans
}

// marker names the line that shows a step which leaves no lasting fault. Other
// steps get no name.
func marker(step *result.Step) (string, plot.Color) {
	switch {
	case step.Action == timeline.DoubleSpend, step.Action == timeline.NestedSpend:
		return "double spend", plot.Nth(6)
	case step.Action == timeline.ClockSkew:
		return "clock set", plot.Nth(3)
	case step.Action == timeline.Wipe, step.Restarted > 0:
		return "restart or wipe", plot.Red
	}
	return "", plot.Grey
}
