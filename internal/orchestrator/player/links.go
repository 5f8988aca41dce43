package player

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/chaos/link"
	"github.com/tanglenet/tanglenet/internal/orchestrator/plan"
	"github.com/tanglenet/tanglenet/internal/orchestrator/scenario"
)

// links keeps the baseline, the link steps and the partition apart, so that
// they compose in any order. Its slices go by a link's place in the plan.
type links struct {
	plan *plan.Plan
	// own is the baseline with the link steps applied, and sent what is in force.
	own, sent []link.Change
	cuts      func(from, to int) bool
	// seized holds the delays and cuts that the adversary has set.
	seized map[link.Link]link.Condition
}

func newLinks(p *plan.Plan) *links {
	return &links{plan: p, own: p.HostLinks(), sent: p.HostLinks()}
}

// find returns the place of the link between two named hosts, or -1.
func (l *links) find(from, to string) int {
	ends := l.plan.Scenario.Indexes([]string{from, to})
	if len(ends) < 2 {
		return -1
	}
	return slices.IndexFunc(l.own, func(c link.Change) bool { return c.Link == link.Link{From: ends[0], To: ends[1]} })
}

// apply plays a partition, link or heal step, and returns the links that differ.
func (l *links) apply(step scenario.Step) []link.Change {
	switch step.Action() {
	case scenario.Partition:
		l.cuts = l.plan.Scenario.Cuts(step.Partition)
	case scenario.Heal:
		l.cuts = nil
		copy(l.own, l.plan.HostLinks())
	default:
		change := step.Link
		places := []int{l.find(change.From, change.To)}
		if change.Both {
			places = append(places, l.find(change.To, change.From))
		}
		for _, i := range places {
			if i >= 0 {
				l.own[i].Condition = change.Apply(l.own[i].Condition)
			}
		}
	}
	return l.changes()
}

// seize puts the adversary's conditions over the scenario's, and returns the
// links that differ.
func (l *links) seize(heal bool, changes []link.Change) []link.Change {
	if heal || l.seized == nil {
		l.seized = map[link.Link]link.Condition{}
	}
	for _, c := range changes {
		l.seized[c.Link] = c.Condition
	}
	return l.changes()
}

func (l *links) changes() (changes []link.Change) {
	for i, c := range l.own {
		if seized, ok := l.seized[c.Link]; ok {
			c.Delay, c.Cut = seized.Delay, c.Cut || seized.Cut
		}
		c.Cut = c.Cut || l.cuts != nil && l.cuts(c.From, c.To)
		if c != l.sent[i] {
			l.sent[i] = c
			changes = append(changes, c)
		}
	}
	return changes
}
