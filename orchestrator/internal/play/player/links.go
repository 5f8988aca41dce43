package player

import (
	"context"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// links keeps the baseline, the link steps and the partition apart, so that
// they compose in any order. Its slices go by a link's place in the plan.
type links struct {
	plan  *plan.Plan
	place map[link.Link]int
	// own is the baseline with the link steps applied, and sent what is in force.
	own, sent []link.Change
	cuts      func(from, to int) bool
	eras      []era
	flaps     flaps
	// seized holds the delays and cuts that the adversary has set.
	seized map[link.Link]link.Condition
}

func newLinks(p *plan.Plan) *links {
	l := &links{plan: p, own: p.HostLinks(), sent: p.HostLinks(), flaps: flaps{next: clock.Never}}
	l.eras = make([]era, len(l.own))
	l.place = make(map[link.Link]int, len(l.own))
	for i, c := range l.own {
		l.place[c.Link] = i
	}
	return l
}

// places returns those of the links that a change is about.
func (l *links) places(change *scenario.LinkChange) []int {
	ends := l.plan.Scenario.Indexes([]string{change.From, change.To})
	if len(ends) < 2 {
		return nil
	}
	there, linked := l.place[link.Link{From: ends[0], To: ends[1]}]
	switch {
	case !linked:
		return nil
	case change.Both:
		return []int{there, l.place[link.Link{From: ends[1], To: ends[0]}]}
	}
	return []int{there}
}

// apply plays a partition, link or heal step, and returns the links that differ.
func (l *links) apply(step scenario.Step, at clock.Time) []link.Change {
	switch step.Action() {
	case scenario.Partition:
		l.cuts = l.plan.Scenario.Cuts(step.Partition)
	case scenario.Heal:
		// What the adversary has seized stays: only it can let go.
		l.cuts, l.flaps = nil, flaps{next: clock.Never}
		copy(l.own, l.plan.HostLinks())
	default:
		change := step.Link
		for _, i := range l.places(change) {
			own := &l.own[i].Condition
			if (change.Cut != nil || change.Flap != nil) && l.flaps.stop(i) {
				own.Cut = false
			}
			if *own = change.Apply(*own); change.Flap != nil && *change.Flap > 0 {
				own.Cut = true
				l.flaps.start(i, at, *change.Flap)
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
	for i := range l.own {
		changes = l.appendChange(changes, i)
	}
	return changes
}

// appendChange adds a link if it should differ from what is in force.
func (l *links) appendChange(changes []link.Change, i int) []link.Change {
	c := l.own[i]
	if seized, ok := l.seized[c.Link]; ok {
		c.Delay, c.Cut = seized.Delay, c.Cut || seized.Cut
	}
	c.Cut = c.Cut || l.cuts != nil && l.cuts(c.From, c.To)
	if c == l.sent[i] {
		return changes
	}
	l.eras[i].lingers, l.sent[i] = linger(l.sent[i].Condition), c
	return append(changes, c)
}

// setLinks puts changes in force.
func (p *player) setLinks(ctx context.Context, changes []link.Change) error {
	err := p.rt.SetLinks(ctx, changes)
	now := p.rt.Now()
	if len(changes) > 0 {
		p.disturbed = now
	}
	for _, c := range changes {
		e := &p.links.eras[p.links.place[c.Link]]
		e.pure = max(e.pure, now.Add(e.lingers))
	}
	return err
}
