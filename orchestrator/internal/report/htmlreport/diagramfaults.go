package htmlreport

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/why"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/spacetime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// faultList gathers a diagram's faults. What begins and ends together is one fault.
type faultList struct {
	r     *result.Result
	hosts map[string]int
	// names writes lists of hosts.
	names    *nodeTable
	mattered []why.Hold
	faults   []*spacetime.Fault
	byPeriod map[faultPeriod]*spacetime.Fault
}

type faultPeriod struct {
	label    string
	from, to float64
}

// diagramFaults takes the partitions from the timeline, and the other faults from the
// trace, which also has the adversary's. Without a trace they come from the timeline too.
// No fault that began after last can have mattered.
func diagramFaults(r *result.Result, hosts map[string]int, t *trace.Trace, mattered []why.Hold, last float64) (faults []spacetime.Fault) {
	l := &faultList{
		r: r, hosts: hosts, mattered: mattered, byPeriod: map[faultPeriod]*spacetime.Fault{},
		names: &nodeTable{names: make([]string, len(hosts)), index: hosts, honest: len(hosts)},
	}
	for name, i := range hosts {
		l.names.names[i] = name
	}
	l.addPartitions()
	if t != nil {
		l.addTracedHosts(t)
		l.addTracedLinks(t)
	} else {
		l.addHostSteps()
		l.addLinkSteps()
	}
	for _, f := range l.faults {
		if f.Nodes != nil {
			f.Detail = l.names.list(f.Nodes, shortList)
		}
		if f.Links != nil && f.Detail == "" {
			f.Detail = l.describeLinks(f.Links)
		}
		f.Mattered = f.Mattered && f.From <= last
		faults = append(faults, *f)
	}
	slices.SortStableFunc(faults, func(a, b spacetime.Fault) int { return cmp.Compare(a.From, b.From) })
	return faults
}

func (l *faultList) fault(label string, from, to float64) *spacetime.Fault {
	period := faultPeriod{label, from, min(to, l.r.Elapsed)}
	if l.byPeriod[period] == nil {
		f := &spacetime.Fault{Label: label, From: from, To: max(period.to, from)}
		l.byPeriod[period], l.faults = f, append(l.faults, f)
	}
	return l.byPeriod[period]
}

// until returns when the first step after the nth took effect that ends a fault.
func (l *faultList) until(nth int, ends func(result.Step) bool) float64 {
	later := l.r.Timeline[nth+1:]
	if i := slices.IndexFunc(later, ends); i >= 0 {
		return max(later[i].Started, later[i].Done)
	}
	return l.r.Elapsed
}

func (l *faultList) addPartitions() {
	for i, step := range l.r.Timeline {
		if step.Action != timeline.Partition {
			continue
		}
		f := &spacetime.Fault{Label: "partition", From: step.Started, Groups: [][]int{}}
		f.To = l.until(i, func(s result.Step) bool { return s.Action == timeline.Partition || s.Action == timeline.Heal })
		for _, group := range step.Groups {
			f.Groups = append(f.Groups, l.names.find(group))
		}
		f.Detail = l.describeGroups(f.Groups)
		f.Mattered = slices.ContainsFunc(l.mattered, func(h why.Hold) bool { return slices.Contains(h.Steps, i) })
		l.faults = append(l.faults, f)
	}
}

func (l *faultList) describeGroups(groups [][]int) string {
	var parts []string
	for _, group := range groups {
		parts = append(parts, l.names.list(group, shortList))
	}
	if named := slices.Compact(slices.Sorted(slices.Values(slices.Concat(groups...)))); len(named) < len(l.hosts) {
		parts = append(parts, "all others")
	}
	return strings.Join(parts, " | ")
}

func (l *faultList) describeLinks(links []spacetime.Link) string {
	var from, to []int
	for _, link := range links {
		from, to = append(from, link.From), append(to, link.To)
	}
	senders, receivers := l.names.list(from, shortList), l.names.list(to, shortList)
	switch {
	case senders == receivers && len(links) == 2:
		return l.names.names[from[0]] + " ↔ " + l.names.names[to[0]]
	case senders == receivers:
		return Count(len(links), "link") + " among " + senders
	}
	return senders + " → " + receivers
}
