package player

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/record"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// maxBacklog is how far the load may fall behind, for example while a laptop
// sleeps, before it skips the transfers that it missed.
const maxBacklog = time.Minute

// loadedNetwork is what the load needs of the network.
type loadedNetwork interface {
	submitter
	runningNodes() record.Set
}

// transferSigner returns nil if a node has no output to spend.
type transferSigner interface {
	Transfer(node int) *ledger.Transaction
}

// load submits transfers as a Poisson process, each through a random running node.
type load struct {
	clock   *runClock
	network loadedNetwork
	wallet  transferSigner
	// offered, unless nil, is told of each transfer that was due. Its tx is nil if none was made.
	offered func(tx *ledger.Transaction, due clock.Time)
	// Times and nodes are drawn from separate sources, so that a fault does not shift the times.
	times, nodes *rand.Rand
	tps          float64
	// The next transfer is due at next, and none after until.
	next, until clock.Time
	skipped     int
}

func newLoad(pl *plan.Plan, c *runClock, network loadedNetwork, wallet transferSigner) *load {
	source := func(purpose string) *rand.Rand { return rand.New(rand.NewPCG(pl.Seed(purpose), 0)) }
	l := &load{clock: c, network: network, wallet: wallet, times: source("load/times"), nodes: source("load/nodes")}
	l.begin(pl.Scenario.Load.TPS, c.origin, c.end)
	return l
}

func (l *load) onOffer(offered func(*ledger.Transaction, clock.Time)) { l.offered = offered }

func (l *load) stop() { l.next = clock.Never }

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
	now := l.clock.now()
	l.clock.woke(l.next)
	var tx *ledger.Transaction
	node, running := l.choose()
	if running && now.Sub(l.next) <= maxBacklog {
		tx = l.wallet.Transfer(node)
	}
	if l.offered != nil {
		l.offered(tx, l.next)
	}
	if tx == nil {
		l.skipped++
	} else {
		l.network.submit(node, tx)
	}
	l.schedule()
	return nil
}

// choose draws a running node.
func (l *load) choose() (int, bool) {
	running := l.network.runningNodes()
	skip := l.nodes.IntN(max(running.Len(), 1))
	for node := range running.All {
		if skip--; skip < 0 {
			return node, true
		}
	}
	return 0, false
}
