package player

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/tanglenet/tanglenet/internal/node/clock"
)

// maxBacklog is how far the load may fall behind, as over a suspended laptop,
// before it gives up the transfers that it missed.
const maxBacklog = time.Minute

// load submits transfers as a Poisson process, each through a random running node.
type load struct {
	p *player
	// The two are apart so that a fault does not shift the times.
	times, nodes *rand.Rand
	next         clock.Time
	skipped      int
}

func newLoad(p *player) load {
	source := func(purpose string) *rand.Rand { return rand.New(rand.NewPCG(p.plan.Seed(purpose), 0)) }
	l := load{p: p, times: source("load/times"), nodes: source("load/nodes"), next: p.origin}
	l.schedule()
	return l
}

func (l *load) schedule() {
	const beyondAnyRun = float64(10 * 365 * 24 * time.Hour)
	// Without load the gap is infinite.
	gap := l.times.ExpFloat64() / l.p.plan.Scenario.Load.TPS * float64(time.Second)
	if gap < beyondAnyRun && l.next.Add(time.Duration(gap)) <= l.p.end {
		l.next = l.next.Add(time.Duration(gap))
	} else {
		l.next = clock.Never
	}
}

func (l *load) due() clock.Time { return l.next }

func (l *load) act(context.Context) error {
	p, now := l.p, l.p.rt.Now()
	p.lateness.woke(l.next, now)
	if now.Sub(l.next) > maxBacklog || !l.transfer() {
		l.skipped++
	}
	l.schedule()
	return nil
}

func (l *load) transfer() bool {
	running := l.p.collector.Running
	skip := l.nodes.IntN(max(running.Len(), 1))
	for node := range running.All {
		if skip--; skip < 0 {
			tx := l.p.wallet.Transfer(node)
			if tx != nil {
				l.p.submit(node, tx)
			}
			return tx != nil
		}
	}
	return false
}
