package player

import (
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/check"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

const (
	// A link with more loss or less bandwidth can hold a block up for any time.
	maxReliableLoss, minReliableBandwidth = 0.1, 1e6
	// Ledgers must agree within agreeTime plus agreeDelays times the slowest link's delay.
	agreeTime, agreeDelays = 5 * time.Second, 10
)

// checkLedgers compares the running nodes' ledgers, if the network is in a state in which they must agree.
func (p *player) checkLedgers(r *result.Result) {
	if slowest, ok := healed(p.network.state); ok && r.Safety.Holds && !r.Liveness.Broken() {
		r.Problems = append(r.Problems, check.Ledgers(p.collector.Record, p.network.lastChange, agreeTime+agreeDelays*slowest)...)
	}
}

// healed reports whether no link is cut or flapping, and reliable links connect all
// running honest nodes. It also returns the longest delay.
func healed(state *timeline.State) (slowest time.Duration, ok bool) {
	for _, c := range state.Links() {
		if c.Blocked() {
			return 0, false
		}
		slowest = max(slowest, c.Delay+c.Jitter)
	}
	reliable := func(c link.Change) bool {
		return c.Loss <= maxReliableLoss && (c.Bandwidth == 0 || c.Bandwidth >= minReliableBandwidth)
	}
	return slowest, len(state.Sides(reliable)) == 1 && !state.AnyFlapping()
}
