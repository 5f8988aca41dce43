package htmlreport

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/why"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/spacetime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/topology"
)

// addTracedHosts adds the times in which hosts did not run or had a wrong clock, and their wipes.
func (l *faultList) addTracedHosts(t *trace.Trace) {
	for _, h := range t.Hosts {
		node, known := l.hosts[h.Name]
		if !known {
			continue
		}
		add := func(label string, from, to float64) *spacetime.Fault {
			f := l.fault(label, max(from, 0), to)
			f.Nodes = append(f.Nodes, node)
			return f
		}
		until := func(end int) float64 {
			if end < len(h.States) {
				return h.States[end].At
			}
			return trace.Never
		}
		for first, end := range runs(h.States, func(s trace.HostState) result.State { return s.State }) {
			if s := h.States[first]; s.State != result.NodeRunning {
				f := add(string(s.State), s.At, until(end))
				f.Stopped, f.Mattered = true, f.Mattered || slices.ContainsFunc(l.mattered, func(hold why.Hold) bool {
					return (hold.Cause == why.Down || hold.Cause == why.Paused) && slices.Contains(hold.Hosts, h.Name) && began(hold, s.Cause, s.At, until(end))
				})
			}
		}
		for first, end := range runs(h.States, func(s trace.HostState) float64 { return s.Skew }) {
			if s := h.States[first]; s.Skew != 0 {
				add(fmt.Sprintf("clock off by %g s", s.Skew), s.At, until(end))
			}
		}
		for _, s := range h.States {
			if s.Wiped {
				add("wiped", s.At, s.At)
			}
		}
	}
}

// runs yields the start and the end of each stretch of a list in which a key stays the same.
func runs[T any, K comparable](list []T, key func(T) K) func(func(first, end int) bool) {
	return func(yield func(int, int) bool) {
		for first, end := 0, 0; first < len(list); first = end {
			for end = first + 1; end < len(list) && key(list[end]) == key(list[first]); {
				end++
			}
			if !yield(first, end) {
				return
			}
		}
	}
}

// began reports whether a hold began in a period, or with the step that began the period.
func began(h why.Hold, cause trace.Cause, from, to float64) bool {
	return h.Since != nil && from <= *h.Since && *h.Since < to || cause.By == result.ByStep && slices.Contains(h.Steps, cause.Step)
}

// addTracedLinks follows each link's cuts and its other conditions separately, since they overlap.
func (l *faultList) addTracedLinks(t *trace.Trace) {
	partitions := slices.DeleteFunc(slices.Clone(l.faults), func(f *spacetime.Fault) bool { return f.Groups == nil })
	cuts := make([]func(a, b int) bool, len(partitions))
	for i, f := range partitions {
		cuts[i] = l.cuts(f.Groups)
	}
	uncut := func(s trace.LinkState) link.Condition {
		s.Cut = false
		return s.Condition
	}
	var all []spacetime.Link
	for _, traced := range t.Links {
		ends := l.names.find([]string{traced.From, traced.To})
		if len(ends) < 2 {
			continue
		}
		this := spacetime.Link{From: ends[0], To: ends[1]}
		all = append(all, this)
		add := func(label string, first, end int, causes ...why.Cause) {
			s, to := traced.States[first], l.r.Elapsed
			if end < len(traced.States) {
				to = traced.States[end].At
			}
			// A cut that a partition accounts for is drawn as that partition.
			from := s.At
			for i, f := range partitions {
				if causes[0] == why.Cut && f.From <= from && from < f.To && cuts[i](this.From, this.To) {
					from = f.To
				}
			}
			if from >= to {
				return
			}
			if s.By == result.ByAdversary {
				label = "adversary's " + label
			}
			f := l.fault(label, from, to)
			f.Links = append(f.Links, this)
			f.Mattered = f.Mattered || slices.ContainsFunc(l.mattered, func(h why.Hold) bool {
				return slices.Contains(causes, h.Cause) && began(h, s.Cause, from, to) && slices.ContainsFunc(h.Links, func(of why.Links) bool {
					return slices.Contains(of.From, traced.From) && slices.Contains(of.To, traced.To)
				})
			})
		}
		for _, c := range cutsOf(traced) {
			add(c.label, c.first, c.end, why.Cut, why.Partition)
		}
		for first, end := range runs(traced.States, uncut) {
			if label := describeCondition(traced.States[first].Condition, traced.States[0].Condition); label != "" {
				add(label, first, end, why.Delay, why.Loss, why.Throttle)
			}
		}
	}
	for _, f := range l.faults {
		if strings.HasSuffix(f.Label, "cut") {
			l.asPartition(f, all)
		}
	}
}

// linkCut is a stretch of a link's states.
type linkCut struct {
	label      string
	first, end int
}

// cutsOf returns the times in which a link was cut. All the cuts of one flap are one.
func cutsOf(link *trace.Link) (cuts []linkCut) {
	for first, end := range runs(link.States, func(s trace.LinkState) bool { return s.Cut }) {
		switch s, last := link.States[first], len(cuts)-1; {
		case !s.Cut:
		case s.By == result.ByFlap && last >= 0:
			cuts[last].label, cuts[last].end = "flapping", end
		default:
			cuts = append(cuts, linkCut{"cut", first, end})
		}
	}
	return cuts
}

func (l *faultList) cuts(groups [][]int) func(a, b int) bool {
	return timeline.Network{Hosts: len(l.hosts), Nodes: len(l.hosts)}.Cuts(groups)
}

// asPartition turns a cut of links into a partition, if there is one that cuts exactly
// those links. The adversary's nodes may be on all of its sides.
func (l *faultList) asPartition(f *spacetime.Fault, all []spacetime.Link) {
	honest := len(l.r.Nodes)
	cut := map[spacetime.Link]bool{}
	for _, link := range f.Links {
		if cut[link] = true; max(link.From, link.To) >= honest {
			return
		}
	}
	var edges []topology.Edge
	for _, link := range all {
		if !cut[link] && max(link.From, link.To) < honest {
			edges = append(edges, topology.Edge{link.From, link.To})
		}
	}
	groups := topology.Components(honest, edges)
	var sides []string
	for i := range groups {
		sides = append(sides, l.names.list(groups[i], shortList))
		for host := honest; host < len(l.hosts); host++ {
			groups[i] = append(groups[i], host)
		}
	}
	cuts := l.cuts(groups)
	if !slices.ContainsFunc(f.Links, func(link spacetime.Link) bool { return !cuts(link.From, link.To) }) {
		f.Groups, f.Links, f.Detail = groups, nil, strings.Join(sides, " | ")
	}
}

// describeCondition says how a link differs from its baseline, apart from a cut.
func describeCondition(c, baseline link.Condition) string {
	var parts []string
	if c.Delay != baseline.Delay {
		parts = append(parts, fmt.Sprint("delay ", c.Delay.Round(time.Microsecond)))
	}
	if c.Jitter != baseline.Jitter {
		parts = append(parts, fmt.Sprint("jitter ", c.Jitter))
	}
	if c.Loss != baseline.Loss {
		parts = append(parts, "loss "+percent(c.Loss))
	}
	if c.Bandwidth != baseline.Bandwidth {
		parts = append(parts, fmt.Sprint("bandwidth ", scenario.Bandwidth(c.Bandwidth)))
	}
	return strings.Join(parts, ", ")
}
