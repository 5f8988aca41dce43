package player

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/attacker"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/script"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// steppedNetwork is what the stepper needs of the network.
type steppedNetwork interface {
	submitter
	play(ctx context.Context, step timeline.Step) (timeline.Outcome, error)
	hostState(host int) timeline.HostState
	condition(l link.Link) (c link.Condition, exists bool)
	hasLinks(change timeline.LinkChange) bool
	summary() timeline.Summary
}

// stepperParts is what the stepper acts through.
type stepperParts struct {
	network steppedNetwork
	wallet  interface {
		DoubleSpend(n int) []*ledger.Transaction
		Rival() *ledger.Transaction
	}
	voter interface {
		vote(v attacker.Vote) []engine.Order
	}
	waits     *script.Waits
	conflicts conflictFinder
	nested    interface {
		begin(settings scenario.Nested, step int, at clock.Time, first []placedSpend)
	}
	out    announcer
	spends *spendNames
	// control may be nil.
	control *Control
}

// stepper plays the timeline's steps and records how they went.
type stepper struct {
	stepperParts
	plan  *plan.Plan
	clock *runClock
	names []string

	pending []pendingStep
	played  []result.Step
	// awaited holds the spends of double spends that have no outcome yet.
	awaited map[digest.ID]*result.Spend
}

func newStepper(pl *plan.Plan, c *runClock, parts stepperParts) *stepper {
	t := &stepper{stepperParts: parts, plan: pl, clock: c, names: pl.AllNames(), awaited: map[digest.ID]*result.Spend{}}
	t.schedule(nil, pl.Scenario.Schedule()...)
	return t
}

func (t *stepper) due() clock.Time { return min(t.playDue(), t.pollDue()) }

func (t *stepper) playDue() clock.Time {
	if len(t.pending) == 0 {
		return clock.Never
	}
	return t.clock.origin.Add(t.pending[0].At)
}

func (t *stepper) act(ctx context.Context) error {
	if t.pollDue() < t.playDue() {
		t.poll()
		return nil
	}
	next := t.pending[0]
	t.pending = t.pending[1:]
	_, err := t.play(ctx, next.Step, next.waited, false)
	if !next.Expanded {
		t.waits.Played(next.Source, t.clock.now().Sub(t.clock.origin))
	}
	return err
}

// inject plays a step now. If it is a rolling restart, its kills and restarts are scheduled.
func (t *stepper) inject(ctx context.Context, step scenario.Step) (result.Step, error) {
	step.At = t.clock.now().Sub(t.clock.origin)
	t.schedule(nil, t.plan.Scenario.Expand(step)...)
	return t.play(ctx, step, nil, true)
}

func (t *stepper) play(ctx context.Context, step scenario.Step, waited *result.Wait, injected bool) (result.Step, error) {
	c, due := t.clock, t.clock.origin.Add(step.At)
	c.woke(due)
	played := describe(t.plan.Scenario, step)
	played.At, played.Started, played.Injected, played.Waited = c.seconds(due), c.seconds(c.now()), injected, waited
	err := t.perform(ctx, step, &played)
	if err != nil {
		played.Notes = append(played.Notes, "it failed: "+err.Error())
		err = fmt.Errorf("%s at %.2f s: %w", played.Action, played.At, err)
	}
	played.Done, played.After = c.seconds(c.now()), new(t.network.summary())
	c.stepDone(due)
	t.played = append(t.played, played)
	t.control.record(step, &played)

	// The stored spends get their outcomes later, so others are given a copy.
	played.Spends = slices.Clone(played.Spends)
	t.out.announce(&played)
	if step.Vote == nil { // votes change no state that a watcher shows, and can be many
		t.out.publish()
	}
	return played, err
}

// perform carries a step out. Only a step that makes transactions or blocks needs a case
// here, because the timeline's state knows what the others do.
func (t *stepper) perform(ctx context.Context, step scenario.Step, played *result.Step) error {
	resolved := t.plan.Scenario.Resolve(step)
	switch resolved.Action {
	case timeline.DoubleSpend:
		t.doubleSpend(resolved.Hosts, played)
		return nil
	case timeline.NestedSpend:
		t.nested.begin(*step.NestedSpend, len(t.played), t.clock.origin.Add(step.At), t.doubleSpend(resolved.Hosts, played))
		return nil
	case timeline.Vote:
		t.vote(step.Vote, resolved.Hosts, resolved.Groups[0], played)
		return nil
	case timeline.RollingRestart:
		return nil // its kills and restarts are pending as steps of their own
	}
	outcome, err := t.network.play(ctx, resolved)
	played.Restarted = outcome.Restarted
	for _, skip := range outcome.Skipped {
		played.Notes = append(played.Notes, fmt.Sprintf("%s was %s", t.names[skip.Host], skip.State))
	}
	if outcome.Idle {
		played.Notes = append(played.Notes, "it changed no link")
	}
	if resolved.Action == timeline.Partition {
		played.Notes = append(played.Notes, disconnectedNotes(t.plan.Scenario, step.Partition)...)
	}
	return err
}

// addNote puts one of the adversary's notes among the played steps.
func (t *stepper) addNote(note result.Step) {
	t.played = append(t.played, note)
	t.out.announce(&note)
}

// doubleSpend submits one spend of the same output to each running node, and returns those.
func (t *stepper) doubleSpend(nodes []int, played *result.Step) (spends []placedSpend) {
	txs := t.wallet.DoubleSpend(len(nodes))
	if txs == nil {
		played.Notes = append(played.Notes, "the genesis outputs for double spends are used up")
	}
	played.Spends = make([]result.Spend, len(txs))
	for i, tx := range txs {
		node, spend := nodes[i], &played.Spends[i]
		*spend = result.Spend{Node: t.names[node], ID: tx.ID(), Name: t.spends.made(tx.ID())}
		if t.spends.referred {
			t.waits.Add(scenario.SpendName(spend.Name), tx, i > 0)
		}
		if state := t.network.hostState(node); state != timeline.Running {
			spend.Outcome, spend.Reason = string(runtime.Refused), "the node was "+string(state)
			continue
		}
		t.awaited[tx.ID()] = spend
		t.network.submit(node, tx)
		spends = append(spends, placedSpend{node, tx})
	}
	return spends
}

func (t *stepper) submitted(s runtime.Submission) {
	if spend := t.awaited[s.Transaction.ID()]; spend != nil {
		spend.Outcome, spend.Reason = string(s.Outcome), s.Reason
		delete(t.awaited, spend.ID)
	}
}

// fill copies the played steps into a result, and warns of double spends that made no conflict.
func (t *stepper) fill(r *result.Result) {
	r.Timeline = append([]result.Step{}, t.played...)
	t.fillUnplayed(r)
	for i := range r.Timeline {
		step := &r.Timeline[i]
		if step.Spends = slices.Clone(step.Spends); step.Action != timeline.DoubleSpend {
			continue
		}
		why, conflict, waiting := slices.Clone(step.Notes), false, false
		for _, spend := range step.Spends {
			conflict = conflict || t.conflicts.InConflict(spend.ID)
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

// validate checks an injected step like a step in a scenario, but ignores the hosts'
// states. A fault that a host's state rules out is played, and gets a note.
func (t *stepper) validate(step scenario.Step) error {
	if step.Waits() || step.Repeat != 0 || step.Vote != nil {
		return &scenario.Error{Problems: []scenario.Problem{{Message: "a manual step cannot wait, repeat or vote; put it in the scenario's timeline"}}}
	}
	s := *t.plan.Scenario
	step.At = 0
	s.Timeline, s.Duration = []scenario.Step{step}, scenario.MaxDuration
	if step.Action() == timeline.Resume {
		s.Timeline = []scenario.Step{{Pause: step.Resume}, step}
	}
	if err := s.Validate(); err != nil {
		return err
	}
	if l := step.Link; l != nil {
		if t.network.hasLinks(s.Resolve(step).Link) {
			return nil
		}
		message := fmt.Sprintf("%s and %s are not neighbours; name the ends of an existing link", strings.Join(l.From, ","), strings.Join(l.To, ","))
		return &scenario.Error{Problems: []scenario.Problem{{Key: "link", Message: message}}}
	}
	return nil
}
