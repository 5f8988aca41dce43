package htmlreport

import (
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/spacetime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// addHostSteps plays the timeline's steps on the hosts alone.
func (l *faultList) addHostSteps() {
	var absent []int
	for _, step := range l.r.Timeline {
		if step.Action == timeline.Join {
			absent = append(absent, l.names.find(step.Nodes)...)
		}
	}
	for i, n := range l.r.Nodes {
		if n.State == result.NodeAbsent {
			absent = append(absent, i)
		}
	}
	state := timeline.New(timeline.Network{Hosts: len(l.hosts), Nodes: len(l.hosts), Absent: absent})
	before, since := slices.Clone(state.Hosts()), make([]float64, len(l.hosts))
	end := func(host int, at float64) {
		if before[host] != timeline.Running {
			f := l.fault(string(before[host]), since[host], at)
			f.Nodes, f.Stopped = append(f.Nodes, host), true
		}
		before[host], since[host] = state.Host(host), at
	}
	for _, step := range l.r.Timeline {
		hosts := l.names.find(step.Nodes)
		state.Apply(timeline.Step{Action: step.Action, Hosts: hosts})
		for _, host := range hosts {
			if state.Host(host) != before[host] {
				end(host, step.Started)
			}
		}
	}
	for host := range before {
		end(host, l.r.Elapsed)
	}
}

// linksOf returns the links between the two ends of a link step.
func (l *faultList) linksOf(step result.Step) (links []spacetime.Link) {
	ends := step.Groups
	if len(step.Nodes) == 2 {
		ends = [][]string{step.Nodes[:1], step.Nodes[1:]}
	}
	if len(ends) != 2 {
		return nil
	}
	for _, from := range l.names.find(ends[0]) {
		for _, to := range l.names.find(ends[1]) {
			if from == to {
				continue
			}
			if links = append(links, spacetime.Link{From: from, To: to}); step.Settings["both"] == true {
				links = append(links, spacetime.Link{From: to, To: from})
			}
		}
	}
	return links
}

// addLinkSteps adds the link steps, each up to the next heal or step on the same links, and the
// times of the adversary's cuts. A result does not say which links those cut.
func (l *faultList) addLinkSteps() {
	for i, step := range l.r.Timeline {
		if step.Action != timeline.Link {
			continue
		}
		to := l.until(i, func(s result.Step) bool {
			return s.Action == timeline.Heal || s.Action == timeline.Link && slices.Equal(s.Nodes, step.Nodes) && slices.EqualFunc(s.Groups, step.Groups, slices.Equal)
		})
		l.faults = append(l.faults, &spacetime.Fault{Label: "link step", Detail: step.Detail, From: step.Started, To: to, Links: l.linksOf(step)})
	}
	if a := l.r.Adversary; a != nil {
		for _, cut := range a.Cuts {
			to := l.r.Elapsed
			if cut.Until != nil {
				to = *cut.Until
			}
			l.fault("the adversary cuts links", cut.From, to)
		}
	}
}
