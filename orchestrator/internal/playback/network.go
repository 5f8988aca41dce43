package playback

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// Network returns a trace that has only the identities, the hosts and the links, with
// the states that the given changes take them through.
func (r *Run) Network(changes []result.Change) *trace.Trace {
	p, none := r.Plan, trace.Cause{Step: trace.NoStep}
	t := &trace.Trace{Threshold: p.Network.Threshold, Quorum: p.Network.Quorum, TotalWeight: p.Network.TotalWeight}
	if p.Network.Confirmation != network.Approval {
		t.Rule = p.Network.Confirmation
	}
	for i, node := range p.Network.Nodes {
		t.Identities = append(t.Identities, trace.Identity{Name: node.Name, Weight: node.Weight, Honest: i < p.Honest})
	}
	for i, h := range p.Hosts {
		first := trace.HostState{State: result.NodeRunning, Cause: none}
		if h.Absent {
			first.State = result.NodeAbsent
		}
		t.Hosts = append(t.Hosts, trace.Host{Name: h.Name, Identity: t.Identities[h.Identity].Name, Honest: i < p.Honest, States: []trace.HostState{first}})
	}
	for _, l := range p.Links {
		t.Links = append(t.Links, &trace.Link{
			From: p.Hosts[l.From].Name, To: p.Hosts[l.To].Name, States: []trace.LinkState{{Condition: l.Condition, Cause: none}},
		})
	}
	t.Index()
	applyChanges(t, changes)
	return t
}

// applyChanges leaves out the beacon's members, which come after the trace's hosts.
func applyChanges(t *trace.Trace, changes []result.Change) {
	isHost := func(number int) bool { return number >= 0 && number < len(t.Hosts) }
	for _, c := range changes {
		cause := trace.Cause{By: c.By, Step: trace.NoStep}
		// The result of a running testnet may not have the latest step yet.
		if c.By == result.ByStep && c.Step >= 0 && c.Step < len(t.Steps) {
			cause.Step = c.Step
		}
		if len(c.Links) == 0 && isHost(c.Host) {
			changeHost(t, &t.Hosts[c.Host], c, cause)
		}
		for _, changed := range c.Links {
			if !isHost(changed.From) || !isHost(changed.To) {
				continue
			}
			if l := t.Link(t.Hosts[changed.From].Name, t.Hosts[changed.To].Name); l != nil {
				state := trace.LinkState{At: c.At, Condition: changed.Condition, Cause: cause}
				if c.By == result.ByFlap {
					state.Step = lastStep(l)
				}
				l.States = append(l.States, state)
			}
		}
	}
}

func lastStep(l *trace.Link) int {
	for _, state := range slices.Backward(l.States) {
		if state.Step != trace.NoStep {
			return state.Step
		}
	}
	return trace.NoStep
}

func changeHost(t *trace.Trace, h *trace.Host, c result.Change, cause trace.Cause) {
	state := h.States[len(h.States)-1]
	state.At, state.Cause, state.Wiped = c.At, cause, c.Operation == timeline.OpWipe
	switch {
	case c.By == result.ByCrash:
		state.State = result.NodeCrashed
	case c.Skew != nil:
		state.Skew = *c.Skew
	default:
		state.State = c.Operation.Next(state.State)
	}
	h.States = append(h.States, state)
	if c.By != result.ByCrash && c.Operation != timeline.OpKill {
		return
	}
	// An engine is not told of its own end, so its connections are closed here.
	for _, l := range t.LinksFrom(h.Name) {
		for i, period := range l.Connections {
			if period.From < c.At {
				l.Connections[i].Until = min(period.Until, c.At)
			}
		}
	}
}
