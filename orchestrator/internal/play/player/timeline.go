package player

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// timeline plays steps and records how they went.
type timeline struct {
	p      *player
	cues   []scenario.Scheduled
	played []result.Step
	// awaited holds the sides of double spends that have no outcome yet.
	awaited map[digest.ID]*result.Spend
}

func newTimeline(p *player) timeline {
	return timeline{p: p, cues: p.plan.Scenario.Schedule(), awaited: map[digest.ID]*result.Spend{}}
}

func (t *timeline) due() clock.Time {
	if len(t.cues) == 0 {
		return clock.Never
	}
	return t.p.origin.Add(t.cues[0].At)
}

func (t *timeline) act(ctx context.Context) error {
	cue, due := t.cues[0], t.due()
	t.cues = t.cues[1:]
	_, err := t.play(ctx, cue.Step, due, false)
	return err
}

// inject plays a step now, and plans the turns if it is a rolling restart.
func (t *timeline) inject(ctx context.Context, step scenario.Step) (result.Step, error) {
	now := t.p.rt.Now()
	step.At = now.Sub(t.p.origin)
	t.cues = append(t.cues, t.p.plan.Scenario.Expand(step)...)
	scenario.SortSchedule(t.cues)
	return t.play(ctx, step, now, true)
}

func (t *timeline) play(ctx context.Context, step scenario.Step, due clock.Time, injected bool) (result.Step, error) {
	p := t.p
	seconds := p.collector.Seconds
	p.lateness.woke(due, p.rt.Now())
	record := result.Step{Action: step.Action(), Detail: detail(step), At: seconds(due), Started: seconds(p.rt.Now()), Injected: injected}
	var err error
	switch record.Action {
	case scenario.Partition, scenario.Link, scenario.Heal:
		if changes := p.links.apply(step, due); len(changes) > 0 {
			err = p.setLinks(ctx, changes)
		} else if step.Link == nil || step.Link.Flap == nil {
			record.Notes = append(record.Notes, "it changed no link")
		}
		if record.Action == scenario.Partition {
			record.Notes = append(record.Notes, strayNotes(p.plan, step.Partition, p.names)...)
		}
	case scenario.DoubleSpend:
		t.doubleSpend(step.DoubleSpend, &record)
	case scenario.NestedSpend:
		p.nests.begin(*step.NestedSpend, len(t.played), due, t.doubleSpend(step.NestedSpend.Nodes, &record))
	case scenario.ClockSkew:
		err = t.skew(ctx, step.Skew)
	case scenario.RollingRestart:
		// Its turns are among the cues.
	default:
		for _, node := range p.plan.Scenario.Indexes(step.Targets()) {
			if err = t.fault(ctx, node, &record); err != nil {
				break
			}
		}
	}
	if err != nil {
		record.Notes = append(record.Notes, "it failed: "+err.Error())
		err = fmt.Errorf("%s at %.2f s: %w", record.Action, record.At, err)
	}
	record.Done = seconds(p.rt.Now())
	p.lateness.played(due, p.rt.Now())
	t.played = append(t.played, record)
	p.Control.record(step, due.Sub(p.origin))

	record.Spends = slices.Clone(record.Spends)
	p.output.log(report.Line{Step: &record})
	p.progress(&record)
	p.publish()
	return record, err
}

// fault takes one node through the runtime's faults that make up an action.
func (t *timeline) fault(ctx context.Context, node int, record *result.Step) error {
	p := t.p
	state := p.states[node]
	up := state == result.NodeRunning || state == result.NodePaused
	var faults []runtime.Fault
	switch action := record.Action; {
	case action == scenario.Join && state == result.NodeAbsent:
		faults = []runtime.Fault{runtime.Start}
	case action == scenario.Join, state == result.NodeAbsent:
	case action == scenario.Kill && up:
		faults = []runtime.Fault{runtime.Kill}
	case action == scenario.Restart && up:
		faults = []runtime.Fault{runtime.Kill, runtime.Start}
	case action == scenario.Restart:
		faults = []runtime.Fault{runtime.Start}
	case action == scenario.Wipe && up:
		faults = []runtime.Fault{runtime.Kill, runtime.Wipe, runtime.Start}
	case action == scenario.Wipe:
		faults = []runtime.Fault{runtime.Wipe}
	case action == scenario.Pause && state == result.NodeRunning:
		faults = []runtime.Fault{runtime.Pause}
	case action == scenario.Resume && state == result.NodePaused:
		faults = []runtime.Fault{runtime.Resume}
	}
	if faults == nil {
		record.Notes = append(record.Notes, fmt.Sprintf("%s was %s", p.names[node], state))
	}
	for _, fault := range faults {
		if err := p.rt.Apply(ctx, fault, node); err != nil {
			return fmt.Errorf("%s %s: %w", fault, p.names[node], err)
		}
		switch fault {
		case runtime.Kill:
			p.setState(node, result.NodeDown)
		case runtime.Pause:
			p.setState(node, result.NodePaused)
		case runtime.Start, runtime.Resume:
			p.setState(node, result.NodeRunning)
		case runtime.Wipe:
			if p.isNode(node) {
				p.integrity.Wiped(node)
				p.wallet.Wiped(node)
			}
		}
	}
	return nil
}

func (t *timeline) skew(ctx context.Context, skew *scenario.Skew) error {
	p := t.p
	p.collector.Skewed()
	p.disturbed = p.rt.Now()
	for _, node := range p.plan.Scenario.Indexes(skew.Nodes) {
		if err := p.rt.SetSkew(ctx, node, skew.By); err != nil {
			return fmt.Errorf("set the clock of %s: %w", p.names[node], err)
		}
	}
	return nil
}

// doubleSpend returns the sides that it has submitted.
func (t *timeline) doubleSpend(names []string, record *result.Step) (sides []side) {
	p := t.p
	nodes := p.plan.Scenario.Indexes(names)
	txs := p.wallet.DoubleSpend(len(nodes))
	if txs == nil {
		record.Notes = append(record.Notes, "the genesis outputs for double spends are used up")
	}
	record.Spends = make([]result.Spend, len(txs))
	for i, tx := range txs {
		node, spend := nodes[i], &record.Spends[i]
		*spend = result.Spend{Node: p.names[node], ID: tx.ID()}
		if p.states[node] != result.NodeRunning {
			spend.Outcome, spend.Reason = string(runtime.Refused), "the node was "+string(p.states[node])
			continue
		}
		t.awaited[tx.ID()] = spend
		p.submit(node, tx)
		sides = append(sides, side{node, tx})
	}
	return sides
}

func (t *timeline) submitted(s runtime.Submission) {
	if spend := t.awaited[s.Transaction.ID()]; spend != nil {
		spend.Outcome, spend.Reason = string(s.Outcome), s.Reason
		delete(t.awaited, spend.ID)
	}
}

// fill copies the played steps into a result, and warns of those that fell short.
func (t *timeline) fill(r *result.Result) {
	r.Timeline = append([]result.Step{}, t.played...)
	for i := range r.Timeline {
		step := &r.Timeline[i]
		if step.Spends = slices.Clone(step.Spends); step.Action != scenario.DoubleSpend {
			continue
		}
		why, conflict, waiting := slices.Clone(step.Notes), false, false
		for _, spend := range step.Spends {
			conflict = conflict || t.p.collector.InConflict(spend.ID)
			waiting = waiting || spend.Outcome == ""
			if spend.Outcome != string(runtime.Accepted) {
				why = append(why, fmt.Sprintf("%s %s: %s", spend.Node, spend.Outcome, spend.Reason))
			}
		}
		if step.Conflict = &conflict; !conflict && !waiting {
			r.Warnings = append(r.Warnings, fmt.Sprintf("the double spend at %.2f s made no conflict (%s)", step.At, strings.Join(why, "; ")))
		}
	}
}

// vet checks an injected step as a scenario's own would be checked. The nodes'
// states are no part of that: a fault that does not apply only gets a note.
func (p *player) vet(step scenario.Step) error {
	s := *p.plan.Scenario
	step.At = 0
	s.Timeline, s.Duration = []scenario.Step{step}, scenario.MaxDuration
	if step.Action() == scenario.Resume {
		s.Timeline = []scenario.Step{{Pause: step.Resume}, step}
	}
	if err := s.Validate(); err != nil {
		return err
	}
	if l := step.Link; l != nil && len(p.links.places(l)) == 0 {
		message := fmt.Sprintf("%s and %s are not neighbours; name the ends of an existing link", l.From, l.To)
		return &scenario.Error{Problems: []scenario.Problem{{Key: "link", Message: message}}}
	}
	return nil
}

func detail(step scenario.Step) string {
	switch step.Action() {
	case scenario.Heal:
		return step.Heal
	case scenario.Partition:
		groups := make([]string, len(step.Partition))
		for i, group := range step.Partition {
			groups[i] = strings.Join(group, " ")
		}
		return strings.Join(groups, " | ")
	case scenario.Link:
		l, arrow := step.Link, " -> "
		if l.Both {
			arrow = " <-> "
		}
		return l.From + arrow + l.To + setting("delay", l.Delay) + setting("jitter", l.Jitter) +
			setting("loss", l.Loss) + setting("bandwidth", l.Bandwidth) + setting("cut", l.Cut) + setting("flap", l.Flap)
	case scenario.RollingRestart:
		r := step.RollingRestart
		return cmp.Or(strings.Join(r.Nodes, " "), "all") + setting("every", &r.Every) + setting("down", &r.Down)
	case scenario.ClockSkew:
		return strings.Join(step.Skew.Nodes, " ") + setting("by", &step.Skew.By)
	case scenario.NestedSpend:
		n := step.NestedSpend
		return strings.Join(n.Nodes, " ") + setting("depth", &n.Depth) + setting("every", &n.Every)
	}
	return strings.Join(step.Targets(), " ")
}

func setting[T any](name string, value *T) string {
	if value == nil {
		return ""
	}
	return fmt.Sprintf(" %s=%v", name, *value)
}
