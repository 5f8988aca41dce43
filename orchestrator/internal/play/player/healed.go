package player

import (
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/check"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/topology"
)

const (
	// A link with more loss or less bandwidth can hold a block up for any time.
	maxSoundLoss, minSoundBandwidth = 0.1, 1e6
	// Ledgers must agree within agreeTime and agreeDelays of the slowest link.
	agreeTime, agreeDelays = 5 * time.Second, 10
)

// checkLedgers compares the running nodes' ledgers, where agreement is owed.
func (p *player) checkLedgers(r *result.Result) {
	if slowest, healed := p.healed(); healed && r.Safety.Holds && r.Liveness.Holds {
		r.Problems = append(r.Problems, check.Ledgers(p.collector.Record, p.disturbed, agreeTime+agreeDelays*slowest)...)
	}
}

// healed reports whether no cut remains, and sound links between running honest
// nodes join them all. It also returns the longest delay.
func (p *player) healed() (slowest time.Duration, healed bool) {
	l, running := p.links, p.collector.Running
	sound := func(c link.Change) bool {
		return c.From < p.plan.Honest && running.Has(c.From) && c.Loss <= maxSoundLoss && (c.Bandwidth == 0 || c.Bandwidth >= minSoundBandwidth)
	}
	var edges []topology.Edge
	for _, c := range l.sent {
		if c.Blocked() {
			return 0, false
		}
		slowest = max(slowest, c.Delay+c.Jitter)
		if c.From < c.To && sound(c) && sound(l.sent[l.place[link.Link{From: c.To, To: c.From}]]) {
			edges = append(edges, topology.Edge{c.From, c.To})
		}
	}
	// Each node that is not running is a component of its own.
	parts := len(topology.Components(p.plan.Honest, edges)) - (p.plan.Honest - running.Len())
	return slowest, parts == 1 && len(l.flaps.all) == 0
}
