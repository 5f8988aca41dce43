package player

import (
	"fmt"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// Event implements runtime.Observer.
func (p *player) Event(node int, e *event.Event) {
	if p.heard[node] = e.Time; e.Time > p.deadline {
		p.noteStalls()
	}
	if e.Kind != event.BlockConfirmed {
		p.output.log(report.Line{Node: p.names[node], Event: e})
	}
	if e.Kind == event.BlockIssued && e.Block != nil {
		p.output.checkpoints.blockIssued(e.Block)
	}
	if p.spends.referred {
		p.stepper.waits.Event(node, e) // before the block is dated, which may change its ID
	}
	if e.Kind == event.BlockIssued && e.Block != nil && node < p.plan.Honest && e.Block.IssuedAt != e.Time {
		dated := *e
		dated.Block, e = result.Dated(e), &dated
	}
	if p.integrity.Event(node, e) {
		p.wallet.Wiped(node) // a second time, since events from before the wipe may have come late
	}
	p.adversary.event(node, e)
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
		p.nested.opinion(node, e)
	}
}

// Submitted implements runtime.Observer.
func (p *player) Submitted(s runtime.Submission) {
	p.network.unanswered--
	p.collector.Submitted(s)
	p.wallet.Submitted(s)
	p.stepper.submitted(s)
	p.nested.submitted(s)
	p.searcher.submitted(s)
	p.output.log(report.Line{Node: p.names[s.Node], Submission: &report.Submission{
		Time: s.At, Transaction: s.Transaction, Outcome: string(s.Outcome), Reason: s.Reason,
	}})
}

// Crashed implements runtime.Observer.
func (p *player) Crashed(node int, reason string) {
	p.network.crashed(node)
	p.integrity.Crashed(node, reason)
	p.output.log(report.Line{Node: p.names[node], Crash: &reason})
}

// MachineFailed implements runtime.MachineObserver. It ends a scenario, which can no longer
// be played as written. A standing testnet goes on, so that its user can repair the node.
func (p *player) MachineFailed(node int, reason string) {
	p.network.crashed(node)
	p.output.log(report.Line{Node: p.names[node], Crash: &reason})
	cause := fmt.Errorf("the machine of %s failed: the node %s", p.names[node], reason)
	if p.OpenEnded {
		p.integrity.MachineFailed(node, cause)
	} else if p.machineFailure == nil {
		p.machineFailure = cause
	}
}

// ShouldYield implements runtime.Observer.
func (p *player) ShouldYield() bool {
	return p.inbox.waiting() || p.adversary.waking() || p.stepper.waking()
}

// DelaySampled implements runtime.DelayObserver.
func (p *player) DelaySampled(c runtime.DelaySample) { p.delays.add(c) }

// wiped forgets what a host knew before its store was emptied.
func (p *player) wiped(host int) {
	if host < len(p.plan.Hosts) { // the checks do not follow a beacon member's store
		p.integrity.Wiped(host)
		p.wallet.Wiped(host)
		p.stepper.waits.Wiped(host)
	}
}

// changed passes a change of the network on to the folder and the caller.
func (p *player) changed(c result.Change) {
	if p.output.changes != nil {
		p.output.changes.Add(c)
	}
	if p.Changes != nil {
		p.Changes(c)
	}
}
