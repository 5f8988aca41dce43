package player

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
)

// maxBacklog is how far the load may fall behind, as over a suspended laptop,
// before it gives up the transfers that it missed.
const maxBacklog = time.Minute

// load submits transfers as a Poisson process, each through a random running node.
type load struct {
	p *player
	// The two are apart so that a fault does not shift the times.
	times, nodes *rand.Rand
	tps          float64
	// The next transfer is due at next, and none after until.
	next, until clock.Time
	skipped     int
}

func newLoad(p *player) load {
	source := func(purpose string) *rand.Rand { return rand.New(rand.NewPCG(p.plan.Seed(purpose), 0)) }
	l := load{p: p, times: source("load/times"), nodes: source("load/nodes")}
	l.begin(p.plan.Scenario.Load.TPS, p.origin, p.end)
	return l
}

func (l *load) begin(tps float64, from, until clock.Time) {
	l.tps, l.next, l.until = tps, from, until
	l.schedule()
}

func (l *load) schedule() {
	const beyondAnyRun = float64(10 * 365 * 24 * time.Hour)
	// Without load the gap is infinite.
	gap := l.times.ExpFloat64() / l.tps * float64(time.Second)
	if gap < beyondAnyRun && l.next.Add(time.Duration(gap)) <= l.until {
		l.next = l.next.Add(time.Duration(gap))
	} else {
		l.next = clock.Never
	}
}

func (l *load) due() clock.Time { return l.next }

func (l *load) act(context.Context) error {
	p, now := l.p, l.p.rt.Now()
	p.lateness.woke(l.next, now)
	var tx *ledger.Transaction
	node, running := l.choose()
	if running && now.Sub(l.next) <= maxBacklog {
		tx = p.wallet.Transfer(node)
	}
	if search := p.searcher.search; search != nil {
		search.Offered(tx, l.next)
	}
	if tx == nil {
		l.skipped++
	} else {
		p.submit(node, tx)
	}
	l.schedule()
	return nil
}

// choose draws a running node.
func (l *load) choose() (int, bool) {
	running := l.p.collector.Running
	skip := l.nodes.IntN(max(running.Len(), 1))
	for node := range running.All {
		if skip--; skip < 0 {
			return node, true
		}
	}
	return 0, false
}
