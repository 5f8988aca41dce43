package player

import (
	"fmt"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/check"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// result sums up the run so far. It shares nothing that the player changes later.
func (p *player) result(status result.Status) *result.Result {
	s := p.plan.Scenario
	r := &result.Result{
		Format: result.Format, Version: result.Version,
		Scenario: s.Name, Runtime: p.rt.Name(), Shaper: p.rt.Shaper(), Seed: s.Seed,
		Overrides: p.plan.Stored().Overrides,
		Status:    status, Problems: p.integrity.Problems(), Warnings: []string{}, Overload: p.overloadReasons(),
		Origin: p.origin, Duration: result.Seconds(s.Duration), Elapsed: p.collector.Seconds(p.rt.Now()),
		InitialState: new(p.initial),
		Safety:       check.Safety(p.collector.Record),
	}
	r.Overloaded = len(r.Overload) > 0
	r.Hosts = p.machines()
	p.fillStalls(r)
	p.collector.Fill(r)
	r.NameSpends(p.spends.of)
	r.MarkBroken()
	p.addBuilds(r)
	if status == result.Running {
		p.recordings.fill(r)
	}
	p.delays.samples.Fill(r)
	p.addBeacon(r)
	p.stepper.fill(r)
	p.adversary.fill(r)
	p.nested.fill(r)
	p.searcher.fill(r)
	for node := range r.Nodes {
		r.Nodes[node].State = p.network.state.Host(node)
		// Events from before a wipe can arrive after it, but the node's store is empty.
		if p.integrity.Stale(node) {
			r.Nodes[node].LedgerDigest, r.Nodes[node].ConfirmedTransactions = digest.ID{}, 0
		}
	}
	if r.Transactions.Skipped = p.load.skipped; p.load.skipped > 0 {
		warning := fmt.Sprintf("%d transfers of the load found no running node or no output to spend", p.load.skipped)
		if p.lag > maxBacklog {
			warning += ", or were over a minute late"
		}
		r.Warnings = append(r.Warnings, warning)
	}
	// While a run goes on, the other nodes may be just about to confirm.
	if status != result.Running || r.Transactions.Lost > 0 {
		r.Warnings = append(r.Warnings, check.Losses(p.collector.Record, r.Transactions.Lost)...)
	}
	if status != result.Completed {
		r.Safety.SeenUntil = new(p.seenUntil())
	} else {
		r.Liveness = check.Liveness(p.collector.Record)
		// A scenario without transactions measures blocks alone. Its liveness holds
		// trivially, and flagUntested warns of that.
		if t := r.Transactions; r.Liveness.Reason != "" && t.Submitted+t.Skipped == 0 && p.collector.Running.Len() > 0 {
			r.Liveness = result.Liveness{Checked: true, Holds: true}
		}
		r.Estimates = p.meter.Estimates(r.Latency.BlockFromSolid)
		p.checkLedgers(r)
		p.flagUntested(r)
	}
	r.Safety.Expected, r.Liveness.Expected = s.Expect.Safety, s.Expect.Liveness
	return r
}

// seenUntil is the time up to which the events of all running nodes have arrived.
func (p *player) seenUntil() float64 {
	until := p.rt.Now()
	for node := range p.collector.Running.All {
		until = min(until, p.heard[node])
	}
	return p.seconds(max(until, p.origin))
}

// machines is empty unless the nodes are on machines with clocks of their own.
func (p *player) machines() (hosts []result.Host) {
	if rt, ok := p.rt.(runtime.MultiMachine); ok {
		for _, m := range rt.Machines() {
			hosts = append(hosts, result.Host{
				Name: m.Name, Nodes: m.Hosts,
				ClockOffset: result.Seconds(m.ClockOffset), ClockDrift: result.Seconds(m.ClockDrift), ClockUncertainty: result.Seconds(m.ClockUncertainty),
			})
		}
	}
	return hosts
}

// flagUntested points out verdicts that hold only because nothing was tested.
func (p *player) flagUntested(r *result.Result) {
	if p.adversary.idle() {
		r.Warnings = append(r.Warnings, "the adversary never moved, so the verdicts say nothing of its attack")
	}
	switch t := r.Transactions; {
	case t.Submitted > 0 && t.Accepted == 0:
		r.Problems = append(r.Problems, result.Problem{
			Kind:    result.NothingAccepted,
			Message: fmt.Sprintf("the nodes accepted none of %d transactions, so nothing was tested", t.Submitted),
		})
	case t.Submitted == 0:
		r.Warnings = append(r.Warnings, "there were no transactions, so safety and liveness say nothing")
	case !r.Liveness.Checked:
		r.Warnings = append(r.Warnings, r.Liveness.Reason+", so liveness says nothing")
	}
}

func (p *player) addFinal(r *result.Result, final runtime.Final) {
	r.Overload = append(r.Overload, final.Overload...)
	r.Overloaded = len(r.Overload) > 0
	for node, last := range final.Nodes {
		if last.Status != nil && node < len(r.Nodes) {
			r.Nodes[node].Counts = new(last.Status.Counts)
		}
	}
}
