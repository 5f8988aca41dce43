package player

import (
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

func (p *player) progress(step *result.Step) {
	if p.Progress == nil {
		return
	}
	s := p.plan.Scenario
	now := Progress{Elapsed: p.rt.Now().Sub(p.origin), Duration: s.Duration, Grace: s.Grace, Safe: p.collector.Safe(), Step: step}
	now.Blocks, now.Transactions, now.BlockLatency = p.collector.Progress()
	p.Progress(now)
}

func (p *player) publish() {
	p.recordings.renew(p.rt.Now(), p.collector.Safe())
	store := p.output.checkpoints.due(p.collector.Safe())
	if p.Control == nil && !store {
		return
	}
	began := time.Now()
	r := p.result(result.Running)
	if failure := p.output.checkpoints.failure; failure != nil {
		r.Warnings = append(r.Warnings, "the run's folder could not be kept up to date: "+failure.Error())
	}
	if store {
		p.output.checkpoints.store(r, began)
	}
	if p.Control == nil {
		return
	}
	if p.Watcher != nil {
		p.Watcher.Published(p.collector, r, p.network.state)
	}
	p.Control.snapshot.Store(r)
}

func (p *player) announce(step *result.Step) {
	p.output.log(report.Line{Step: step})
	p.progress(step)
}

func (p *player) logMove(move *result.Move) { p.output.log(report.Line{Move: move}) }

func (p *player) outputError() error { return p.output.err() }
