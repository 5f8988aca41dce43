package player

import (
	"context"
	"fmt"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/check"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/estimate"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/attacker"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/script"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/wallet"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

const (
	// The collector's limits. An open-ended run keeps fewer blocks, since it may run for days.
	maxBlocks, maxBlocksOpenEnded = 1 << 20, 1 << 17
	keepTransactions              = 1 << 16
)

// player is one run. It connects the actors to the runtime, the checks and the
// run's folder, and is the runtime's Observer.
type player struct {
	Options
	*runClock
	plan  *plan.Plan
	rt    runtime.Runtime
	names []string
	// builds has the programs that the runtime does not know of.
	builds []result.Build
	spends spendNames

	collector  *collect.Collector
	integrity  *check.Integrity
	wallet     *wallet.Wallet
	output     output
	recordings *recordings
	// meter is nil in an open-ended run.
	meter *estimate.Meter

	// heard holds the time of each host's latest event.
	heard []clock.Time

	network *network
	delays  *delays
	// initial is the network's state before the first step.
	initial timeline.Summary

	stalls stalls
	// extended is the deadline that stalls have called for, and over says that it is final.
	extended clock.Time
	over     bool
	// machineFailure is the first exit of a node that was its machine's fault.
	machineFailure error

	stepper   *stepper
	inbox     *inbox
	nested    *nestedSpends
	adversary *adversary
	load      *load
	searcher  *searcher
}

// Run plays a plan on a started runtime, which the caller closes afterwards.
// The scenario's time zero is the runtime's Now. An interrupted or failed run
// returns its result with the error; the error of an interrupted one is the
// context's. The result is nil only if the adversary or the folder could not be made.
func Run(ctx context.Context, pl *plan.Plan, rt runtime.Runtime, options Options) (*result.Result, error) {
	if options.Control != nil {
		defer close(options.Control.over)
	}
	strategy, err := openStrategy(ctx, pl, rt, options)
	if err != nil {
		return nil, err
	}
	builds := ownBuilds(pl, options)
	p := newPlayer(pl, rt, options)
	p.builds, p.spends.strategy = builds, strategy
	if strategy != nil {
		p.adversary.start(strategy, rt.(runtime.Puppeteer))
		defer p.closeStrategy(strategy)
	}
	if err := p.output.open(p); err != nil {
		return nil, err
	}
	defer p.output.checkpoints.wait()
	p.collector.Rows = p.output.rows
	p.publish()
	return p.finish(ctx, p.play(ctx))
}

func newPlayer(pl *plan.Plan, rt runtime.Runtime, options Options) *player {
	s, state := pl.Scenario, pl.InitialState()
	p := &player{
		Options: options, runClock: &runClock{now: rt.Now}, plan: pl, rt: rt, names: pl.AllNames(),
		wallet: wallet.New(pl), initial: state.Summary(),
	}
	p.origin, p.heard = rt.Now(), make([]clock.Time, len(p.names))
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
		Twins: pl.Twins(), Members: pl.Members(), Epoch: pl.Protocol.Epoch,
		Origin: p.origin, End: p.end, Deadline: p.deadline,
		MaxBlocks: blocks, KeepTransactions: keepTransactions,
	})
	if len(p.machines()) > 0 {
		p.collector.Skewed() // a block's date drifts with its machine's clock
	}
	p.integrity = check.NewIntegrity(p.collector.Record, p.collector)
	p.recordings = newRecordings(p)
	p.delays = newDelays(state, p.origin)
	p.network = newNetwork(networkParts{
		rt: rt, clock: p.runClock, state: state, names: p.names, collector: p.collector, delays: p.delays, wiped: p.wiped,
		changed: p.changed, nextStep: func() int { return len(p.stepper.played) },
	})

	p.nested = newNestedSpends(pl, p.runClock, p.network, p.wallet, p.collector, &p.spends)
	p.spends.referred = s.NamesSpends()
	p.adversary = &adversary{clock: p.runClock, network: p.network, out: p, names: p.names, honest: pl.Honest}
	p.stepper = newStepper(pl, p.runClock, stepperParts{
		network: p.network, wallet: p.wallet, conflicts: p.collector, nested: p.nested, out: p, control: p.Control, spends: &p.spends,
		voter: p.adversary, waits: script.New(s, p.OpenEnded),
	})
	p.inbox = &inbox{control: p.Control, origin: p.origin, steps: p.stepper}
	p.adversary.notes = p.stepper
	p.load = newLoad(pl, p.runClock, p.network, p.wallet)
	p.searcher = &searcher{next: clock.Never}
	if s.Load.Saturate != nil && !p.OpenEnded {
		p.searcher = newSearcher(s, p.runClock, p.load, p.endAt)
	}
	return p
}

// endAt moves the scenario's end to an earlier time. The grace time follows it.
func (p *player) endAt(end clock.Time) {
	p.end, p.deadline = end, max(end.Add(p.plan.Scenario.Grace), p.extended)
	p.collector.End, p.collector.Deadline = p.end, p.deadline
}

// openStrategy returns nil if no node takes orders. It is called before the
// scenario's time starts, because a plugin takes a moment to start.
func openStrategy(ctx context.Context, pl *plan.Plan, rt runtime.Runtime, options Options) (*attacker.Host, error) {
	if pl.Scenario.Adversary == nil || pl.Scenario.HasTwins() {
		return nil, nil
	}
	if _, ok := rt.(runtime.Puppeteer); !ok {
		return nil, fmt.Errorf("the runtime %s cannot run an adversary", rt.Name())
	}
	duration := pl.Scenario.Duration
	if options.OpenEnded {
		duration = 0
	}
	if options.Answers != nil {
		return attacker.New(pl, options.Answers, duration)
	}
	return attacker.Open(ctx, pl, duration)
}

// closeStrategy ends a plugin, and saves what it printed.
func (p *player) closeStrategy(strategy *attacker.Host) {
	strategy.Close()
	if logs, folder := strategy.Logs(), p.output.folder; logs != nil && folder != nil && !p.Brief {
		_ = folder.WriteLog("plugin", logs) // the verdict does not depend on it
	}
}
