package player

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/check"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/estimate"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/wallet"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

const (
	// tick is how often the player reports progress and looks for an early end.
	tick = 250 * time.Millisecond
	// The collector's bounds. An open-ended run is meant to be left running.
	maxBlocks, maxBlocksOpenEnded = 1 << 20, 1 << 17
	keepTransactions              = 1 << 16
)

// actor is one source of actions. The loop lets the network run until the
// earliest is due, and of those due together the first listed acts first. An
// actor that reacts to events brings its time forward, and has Waking say so.
type actor interface {
	// due returns clock.Never while the actor has nothing to do.
	due() clock.Time
	act(ctx context.Context) error
}

// player is one run. It is the runtime's Observer.
type player struct {
	Options
	plan  *plan.Plan
	rt    runtime.Runtime
	names []string
	// The load and the timeline last from origin to end, the grace time to deadline.
	origin, end, deadline clock.Time

	collector *collect.Collector
	delays    collect.Delays
	integrity *check.Integrity
	wallet    *wallet.Wallet
	output    output
	// meter is nil in an open-ended run.
	meter *estimate.Meter

	links    *links
	states   []result.State
	timeline timeline
	nests    nests
	load     load
	searcher searcher
	attacker *adversary
	lateness lateness
	// reached is the time up to which the network has been heard.
	reached clock.Time
	// disturbed is when a link, a node's state or a clock last changed.
	disturbed clock.Time
	// unanswered counts the submissions whose outcome is to come.
	unanswered int
	over       bool
}

// Run plays a plan on a started runtime, which the caller closes afterwards.
// The scenario's time zero is the runtime's Now. An interrupted or failed run
// returns its result with the error; the error of an interrupted one is the
// context's. The result is nil only if the adversary or the folder could not be made.
func Run(ctx context.Context, pl *plan.Plan, rt runtime.Runtime, options Options) (*result.Result, error) {
	if options.Control != nil {
		defer close(options.Control.over)
	}
	attacker, err := openAttacker(ctx, pl, rt, options)
	if err != nil {
		return nil, err
	}
	defer attacker.close()
	p := newPlayer(pl, rt, options)
	attacker.join(p)
	if err := p.output.open(p); err != nil {
		return nil, err
	}
	p.collector.Rows = p.output.rows
	p.publish()
	return p.finish(ctx, p.play(ctx))
}

func newPlayer(pl *plan.Plan, rt runtime.Runtime, options Options) *player {
	s := pl.Scenario
	p := &player{Options: options, plan: pl, rt: rt, names: pl.AllNames(), wallet: wallet.New(pl), links: newLinks(pl)}
	p.states = make([]result.State, len(p.names))
	for node := range p.states {
		p.states[node] = result.NodeRunning
	}
	p.origin = rt.Now()
	p.end = p.origin.Add(s.Duration)
	p.deadline = p.end.Add(s.Grace)
	blocks := maxBlocks
	if p.OpenEnded {
		p.end, p.deadline, blocks = clock.Never, clock.Never, maxBlocksOpenEnded
	} else {
		p.meter = estimate.NewMeter(pl, p.origin)
	}
	p.collector = collect.New(collect.Config{
		Network: pl.Network, Confirmation: pl.Confirmation, Honest: pl.Honest, LoadKey: pl.Funds.Load.Key.Public(),
		Members: pl.Members(), Epoch: pl.Protocol.Epoch,
		Origin: p.origin, End: p.end, Deadline: p.deadline,
		MaxBlocks: blocks, KeepTransactions: keepTransactions,
	})
	if len(p.hosts()) > 0 {
		p.collector.Skewed() // a block's date drifts with its machine's clock
	}
	p.integrity = check.NewIntegrity(p.collector.Record, p.collector)
	for node, host := range pl.Hosts {
		if host.Absent {
			p.setState(node, result.NodeAbsent)
		}
	}
	p.timeline, p.nests, p.load = newTimeline(p), newNests(p), newLoad(p)
	p.searcher = newSearcher(p)
	return p
}

func (p *player) play(ctx context.Context) error {
	actors := []actor{&p.timeline, &inbox{p}, flapper{p}, &p.nests, p.attacker, &p.load, &p.searcher, growth{p}, &ticker{p: p, next: p.origin}}
	p.reached = -1
	for !p.over {
		if err := ctx.Err(); err != nil {
			return err
		}
		next, due := actors[0], actors[0].due()
		for _, a := range actors[1:] {
			if at := a.due(); at < due {
				next, due = a, at
			}
		}
		// Even a late player listens between actions, but not between those due
		// at one time: they belong together.
		if due > p.reached {
			if err := p.rt.Advance(ctx, max(due, p.rt.Now()), p); err != nil {
				return err
			}
			p.reached = min(due, p.rt.Now())
			continue
		}
		if err := next.act(ctx); err != nil {
			return err
		}
	}
	return nil
}

// ticker reports progress and ends the run.
type ticker struct {
	p     *player
	next  clock.Time
	count int
}

func (t *ticker) due() clock.Time { return t.next }

func (t *ticker) act(context.Context) error {
	p := t.p
	p.progress(nil)
	if t.count++; t.count%int(time.Second/tick) == 0 {
		p.publish()
	}
	p.over = t.next >= p.deadline || t.next >= p.end && p.searcher.due() == clock.Never && (p.EndIfUnsafe && !p.collector.Safe() || p.settled())
	t.next = min(t.next.Add(tick), p.deadline)
	return p.output.err()
}

// settled reports whether the rest of the grace time could change nothing.
func (p *player) settled() bool {
	if p.unanswered > 0 || !p.integrity.Current() || !p.collector.BlocksSettled(p.rt.Now()) {
		return false
	}
	// Liveness asks nothing for an exempt or a losing transaction, but once one
	// node has confirmed it the others may follow.
	for tx := range p.collector.Transactions {
		if tx.Inputs != nil && tx.Commitment != nil && !tx.InTime.Covers(p.collector.Running) {
			return false
		}
	}
	return check.Liveness(p.collector.Record).Holds
}

func (p *player) progress(step *result.Step) {
	if p.Progress == nil {
		return
	}
	s := p.plan.Scenario
	now := Progress{Elapsed: p.rt.Now().Sub(p.origin), Duration: s.Duration, Grace: s.Grace, Safe: p.collector.Safe(), Step: step}
	now.Blocks, now.Transactions, now.BlockLatency = p.collector.Glance()
	p.Progress(now)
}

func (p *player) publish() {
	if p.Control == nil {
		return
	}
	r := p.result(result.Running)
	if p.Watcher != nil {
		p.Watcher.Published(p.collector, r, p.states, p.links.sent)
	}
	p.Control.snapshot.Store(r)
}

// inbox plays the steps that Control injects.
type inbox struct{ p *player }

func (in *inbox) due() clock.Time {
	if in.p.injected() {
		return in.p.origin
	}
	return clock.Never
}

func (in *inbox) act(ctx context.Context) error {
	p := in.p
	request := <-p.Control.inbox
	if refusal := p.vet(request.step); refusal != nil {
		request.reply <- injected{err: refusal}
		return nil //nolint:nilerr // a wrong step is its sender's error, and the run goes on
	}
	step, err := p.timeline.inject(ctx, request.step)
	request.reply <- injected{step, err}
	return err
}

func (p *player) submit(node int, tx *ledger.Transaction) {
	p.collector.Offer(node, tx, p.rt.Now())
	p.unanswered++
	p.rt.Submit(node, tx)
}

func (p *player) setState(node int, state result.State) {
	p.states[node], p.disturbed = state, max(p.disturbed, p.reached)
	p.collector.SetRunning(node, state == result.NodeRunning)
}

// Event implements runtime.Observer.
func (p *player) Event(node int, e *event.Event) {
	if e.Kind != event.BlockConfirmed {
		p.output.log(report.Line{Node: p.names[node], Event: e})
	}
	if e.Kind == event.BlockIssued && e.Block != nil && node < p.plan.Honest && e.Block.IssuedAt != e.Time {
		dated := *e
		dated.Block, e = result.Dated(e), &dated
	}
	if p.integrity.Event(node, e) {
		p.wallet.Wiped(node) // again, for what the old store reported late
	}
	p.attacker.event(node, e)
	if p.Watcher != nil {
		p.Watcher.Event(p.collector, node, e)
	}
	switch {
	case e.Kind == event.BlockIssued && e.Block != nil && p.meter != nil:
		p.meter.Issued(e.Block)
	case e.Kind == event.TransactionConfirmed:
		p.wallet.Confirmed(node, e.ID)
		p.searcher.confirmed(node, e)
	case e.Kind == event.Opinion:
		p.nests.opinion(node, e)
	}
}

// Submitted implements runtime.Observer.
func (p *player) Submitted(s runtime.Submission) {
	p.unanswered--
	p.collector.Submitted(s)
	p.wallet.Submitted(s)
	p.timeline.submitted(s)
	p.nests.submitted(s)
	p.searcher.submitted(s)
	p.output.log(report.Line{Node: p.names[s.Node], Submission: &report.Submission{
		Time: s.At, Transaction: s.Transaction, Outcome: string(s.Outcome), Reason: s.Reason,
	}})
}

// Crashed implements runtime.Observer.
func (p *player) Crashed(node int, reason string) {
	p.setState(node, result.NodeCrashed)
	p.integrity.Crashed(node, reason)
	p.output.log(report.Line{Node: p.names[node], Crash: &reason})
}

// Waking implements runtime.Observer.
func (p *player) Waking() bool { return p.injected() || p.attacker.waking() }

func (p *player) injected() bool { return p.Control != nil && len(p.Control.inbox) > 0 }

// lastWords bounds the time that a run which was cut short spends on each of
// its final status and its logs.
const lastWords = 5 * time.Second

// finish ends the observation and writes the verdict, whatever ended the play.
func (p *player) finish(ctx context.Context, err error) (*result.Result, error) {
	var final runtime.Final
	if err == nil {
		final, err = p.rt.Finish(ctx, p)
	} else {
		last, cancel := context.WithTimeout(context.WithoutCancel(ctx), lastWords)
		final, _ = p.rt.Finish(last, p) // the first error is the one to report
		cancel()
	}
	status := result.Completed
	switch {
	case err == nil:
		p.integrity.Finish(final)
	case ctx.Err() == nil:
		status = result.Failed
	case p.OpenEnded:
		status, err = result.Stopped, nil
	default:
		status, err = result.Interrupted, ctx.Err()
	}
	r := p.result(status)
	p.addFinal(r, final)
	if p.Latencies != nil {
		p.collector.AddLatencies(p.Latencies)
	}
	if status != result.Completed {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), lastWords)
		defer cancel()
	}
	conclude := func(failure error) {
		if failure != nil && !errors.Is(err, failure) {
			r.Status, err = result.Failed, errors.Join(err, fmt.Errorf("writing the run's folder: %w", failure))
		}
		if r.Status == result.Failed {
			r.Error = err.Error()
		}
		r.Judge()
	}
	p.output.saveLogs(ctx, p, r)
	conclude(p.output.close(status))
	if failure := p.output.save(r); failure != nil {
		conclude(failure)
		_ = p.output.save(r) // so that a half that was written does not say passed
	}
	if p.Control != nil {
		p.Control.snapshot.Store(r)
	}
	return r, err
}
