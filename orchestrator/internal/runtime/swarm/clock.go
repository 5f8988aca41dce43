package swarm

import (
	"context"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

const (
	// The first measurement takes firstTrips round trips, and each later one takes trips.
	firstTrips, trips = 32, 8
	measureInterval   = time.Second
	// An offset's uncertainty grows by its age divided by staleness. That is 100 ppm,
	// more than a quartz clock drifts.
	staleness = 10_000
	// maxOffset is far beyond any clock that is merely unsynchronised.
	maxOffset = time.Hour
)

// machine is a node of the Swarm that runs some of the hosts.
type machine struct {
	name  string
	hosts []int

	mu sync.Mutex
	// best is in use, and last is the latest.
	first, best, last offset
	worst, jump       time.Duration
}

// offset says that a clock was ahead of ours by ahead ± uncertainty.
type offset struct {
	ahead, uncertainty time.Duration
	at                 time.Time
}

// apart is the least by which two offsets differ, given their uncertainty. It is negative if they may be equal.
func (o offset) apart(p offset) time.Duration {
	return (o.ahead - p.ahead).Abs() - o.uncertainty - p.uncertainty
}

// measure keeps the quickest of some round trips. The remote clock was read during
// that trip, so assuming the midpoint is wrong by at most half the trip, even on an
// asymmetric path.
func measure(ctx context.Context, trips int, read func(context.Context) (clock.Time, error)) (best offset, err error) {
	for i := range trips {
		asked := time.Now()
		theirs, err := read(ctx)
		if err != nil {
			return best, err
		}
		if half := time.Since(asked) / 2; i == 0 || half < best.uncertainty {
			best = offset{theirs.Sub(clock.From(asked.Add(half))), half, asked}
		}
	}
	return best, nil
}

// record adds a measurement. One taken at a busy moment is less precise, so the
// older offset stays in use unless the two contradict each other.
func (m *machine) record(o offset) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.first.at.IsZero() {
		m.first, m.best, m.last = o, o, o
	}
	m.jump, m.last = max(m.jump, o.apart(m.last)), o
	if o.uncertainty <= m.best.uncertainty+o.at.Sub(m.best.at)/staleness || o.apart(m.best) > 0 {
		m.best, m.worst = o, max(m.worst, o.uncertainty)
	}
}

func (m *machine) ahead() time.Duration {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.best.ahead
}

func (m *machine) sum() infra.Machine {
	m.mu.Lock()
	defer m.mu.Unlock()
	return infra.Machine{Name: m.name, Hosts: m.hosts, Ahead: m.first.ahead, Drift: m.best.ahead - m.first.ahead, Uncertainty: m.worst, Jump: m.jump}
}

func (t *testnet) Ahead(i int) time.Duration { return t.hosts[i].machine.ahead() }

func (t *testnet) Machines() (machines []infra.Machine) {
	for _, m := range t.machines {
		machines = append(machines, m.sum())
	}
	return machines
}

// startClocks measures every machine's clock, and goes on doing so until Close.
func (t *testnet) startClocks(ctx context.Context) error {
	g, ctx := errgroup.WithContext(ctx)
	for _, m := range t.machines {
		g.Go(func() error {
			if err := t.measureClock(ctx, m, firstTrips); err != nil {
				return err
			}
			if m.ahead().Abs() > maxOffset {
				return fmt.Errorf("the clock of host %s is %v off this machine's, and at most %v is corrected: correct that clock", m.name, m.ahead().Abs().Round(time.Second), maxOffset)
			}
			t.watchers.Go(func() { t.followClock(m) })
			return nil
		})
	}
	return g.Wait()
}

func (t *testnet) followClock(m *machine) {
	for {
		select {
		case <-t.ctx.Done():
			return
		case <-time.After(measureInterval):
			_ = t.measureClock(t.ctx, m, trips) // watch reports an agent that does not answer
		}
	}
}

func (t *testnet) measureClock(ctx context.Context, m *machine, trips int) error {
	return t.with(ctx, m.hosts[0], func(ctx context.Context, h *host) error {
		o, err := measure(ctx, trips, h.agent.Clock)
		if err != nil {
			return fmt.Errorf("read the clock: %w", err)
		}
		m.record(o)
		return nil
	})
}
