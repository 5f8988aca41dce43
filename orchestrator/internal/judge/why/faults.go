package why

import (
	"iter"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// causedBy returns a hold with the step, move or crash that brought it about.
func causedBy(cause Cause, by trace.Cause, at float64) Hold {
	h := Hold{Cause: cause, Adversary: by.By == result.ByAdversary}
	if by.By != "" {
		h.Since = new(at)
	}
	if (by.By == result.ByStep || by.By == result.ByFlap) && by.Step != trace.NoStep {
		h.Steps = []int{by.Step}
	}
	return h
}

// endedBy notes the end of a hold's cause, if that came by the time in question.
func (h Hold) endedBy(end, at float64) Hold {
	if end <= at {
		h.Until = new(end)
	}
	return h
}

// spans yields the periods that overlap [from, until] in which one part of a link's
// condition kept its value: the state that set the value, and when it ended.
func spans[T comparable](l *trace.Link, from, until float64, part func(trace.LinkState) T) iter.Seq2[trace.LinkState, float64] {
	return func(yield func(trace.LinkState, float64) bool) {
		for i := 0; i < len(l.States) && (i == 0 || l.States[i].At <= until); {
			first, end := l.States[i], trace.Never
			for i++; i < len(l.States) && part(l.States[i]) == part(first); {
				i++
			}
			if i < len(l.States) {
				end = l.States[i].At
			}
			if end > from && end > first.At && !yield(first, end) {
				return
			}
		}
	}
}

// delays returns the delays above a link's ordinary one between two times.
func delays(l *trace.Link, from, until float64) (holds []Hold) {
	longest := func(s trace.LinkState) float64 { return (s.Delay + s.Jitter).Seconds() }
	for s, end := range spans(l, from, until, longest) {
		if longest(s) > longest(l.States[0]) {
			h := causedBy(Delay, s.Cause, s.At).endedBy(end, until)
			h.Delay, h.Jitter = s.Delay.Seconds(), s.Jitter.Seconds()
			holds = append(holds, h)
		}
	}
	return holds
}

// losses returns a link's rates of packet loss between two times.
func losses(l *trace.Link, from, until float64) (holds []Hold) {
	for s, end := range spans(l, from, until, func(s trace.LinkState) float64 { return s.Loss }) {
		if h := causedBy(Loss, s.Cause, s.At).endedBy(end, until); s.Loss > 0 {
			h.Loss = s.Loss
			holds = append(holds, h)
		}
	}
	return holds
}

// throttles returns a link's limits of bandwidth between two times.
func throttles(l *trace.Link, from, until float64) (holds []Hold) {
	for s, end := range spans(l, from, until, func(s trace.LinkState) int64 { return s.Bandwidth }) {
		if h := causedBy(Throttle, s.Cause, s.At).endedBy(end, until); s.Bandwidth > 0 {
			h.Bandwidth = s.Bandwidth
			holds = append(holds, h)
		}
	}
	return holds
}

// cuts returns what cut a link between two times. A link's states show only what cut it
// first, so the partitions that kept it cut come from the steps.
func (x *explainer) cuts(l *trace.Link, from, until float64) (holds []Hold) {
	for s, end := range spans(l, from, until, func(s trace.LinkState) bool { return s.Cut }) {
		if !s.Cut {
			continue
		}
		before := len(holds)
		for _, p := range x.partitions {
			if max(p.From, s.At, from) <= until && max(p.From, s.At, from) < min(p.Until, end) && p.cuts(l) {
				holds = append(holds, Hold{Cause: Partition, Steps: []int{p.step}, Since: new(p.From)}.endedBy(p.Until, until))
			}
		}
		first := causedBy(Cut, s.Cause, s.At).endedBy(end, until)
		if s.By != result.ByStep || x.Steps[s.Step].Action != timeline.Partition {
			holds = append(holds, first)
		} else if len(holds) == before {
			// Something else has kept the link cut since that partition ended.
			holds = append(holds, x.hiddenCut(l, s.At, until).endedBy(end, until))
		}
	}
	return holds
}

// hiddenCut finds the last step or move that cut a link while it was cut already.
func (x *explainer) hiddenCut(l *trace.Link, from, until float64) Hold {
	for i, step := range slices.Backward(x.Steps) {
		cuts := step.Settings["cut"] == true || step.Settings["flap_s"] != nil
		ends := slices.Concat(step.Nodes, slices.Concat(step.Groups...))
		if step.Action == timeline.Link && cuts && from <= step.Done && step.Done <= until && slices.Contains(ends, l.From) && slices.Contains(ends, l.To) {
			return Hold{Cause: Cut, Steps: []int{i}, Since: new(step.Done)}
		}
	}
	return Hold{Cause: Cut, Adversary: slices.ContainsFunc(x.Moves, func(m result.Move) bool { return from <= m.At && m.At <= until && m.CutLinks > 0 })}
}

// outages returns the periods between two times in which a host did not run.
func (x *explainer) outages(host string, from, until float64) (holds []Hold) {
	states := x.Host(host).States
	for i := 0; i < len(states) && (i == 0 || states[i].At <= until); {
		first, end := states[i], trace.Never
		for i++; i < len(states) && states[i].State == first.State; {
			i++
		}
		if i < len(states) {
			end = states[i].At
		}
		if first.State == result.NodeRunning || end < from {
			continue
		}
		h := causedBy(Down, first.Cause, first.At).endedBy(end, until)
		if h.Hosts = []string{host}; first.State == result.NodePaused {
			h.Cause = Paused
		}
		holds = append(holds, h)
	}
	return holds
}

// partition is a partition step, and the period until the next one or a heal.
type partition struct {
	step int
	trace.Period
	// groups holds the groups that each named host is in.
	groups map[string][]int
}

func partitions(steps []result.Step) (all []partition) {
	for i, step := range steps {
		if step.Action != timeline.Partition && step.Action != timeline.Heal {
			continue
		}
		if len(all) > 0 {
			all[len(all)-1].Until = min(all[len(all)-1].Until, step.Done)
		}
		if step.Action == timeline.Partition {
			p := partition{i, trace.Period{From: step.Done, Until: trace.Never}, map[string][]int{}}
			for g, group := range step.Groups {
				for _, host := range group {
					p.groups[host] = append(p.groups[host], g)
				}
			}
			all = append(all, p)
		}
	}
	return all
}

// cuts reports whether a link's ends share no group. The hosts in no group form one more.
func (p partition) cuts(l *trace.Link) bool {
	from, to := p.groups[l.From], p.groups[l.To]
	return len(from)+len(to) > 0 && !slices.ContainsFunc(from, func(g int) bool { return slices.Contains(to, g) })
}
