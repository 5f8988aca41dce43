package swarm

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"sync"
	"time"

	"github.com/docker/docker/client"
	"golang.org/x/sync/errgroup"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/hub/control"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/mirror"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/swarm/agent"
)

type testnet struct {
	cli                    *client.Client
	name, instance, secret string
	// claimed says that there may be something to remove.
	claimed   bool
	service   string
	gatewayID string
	gateway   *control.Client
	hosts     []*host
	machines  []*machine

	// ctx ends when Close begins.
	ctx      context.Context
	cancel   context.CancelFunc
	watchers sync.WaitGroup
	exits    chan infra.Exit
	lost     sync.Once
	closing  sync.Once
	closeErr error
}

var _ infra.MultiMachine = (*testnet)(nil)

type host struct {
	name, task string
	machine    *machine
	addr       netip.Addr
	agent      agent.Client
}

func (h *host) String() string { return h.name + " on host " + h.machine.name }

func (t *testnet) Shaper() string           { return "relay" }
func (t *testnet) ControlURL(i int) string  { return t.hosts[i].agent.APIURL() }
func (t *testnet) Exits() <-chan infra.Exit { return t.exits }

// with makes a call to a host's agent.
func (t *testnet) with(ctx context.Context, i int, call func(context.Context, *host) error) error {
	if t.ctx.Err() != nil {
		return infra.ErrClosed
	}
	if i < 0 || i >= len(t.hosts) {
		return fmt.Errorf("there is no host %d", i)
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	defer context.AfterFunc(t.ctx, cancel)()
	if err := call(ctx, t.hosts[i]); err != nil {
		return fmt.Errorf("%v: %w", t.hosts[i], err)
	}
	return nil
}

// callTimeout outlasts the wait for an agent to come up.
const callTimeout = 90 * time.Second

// each calls all agents at once.
func (t *testnet) each(ctx context.Context, call func(context.Context, int, *host) error) error {
	g, ctx := errgroup.WithContext(ctx)
	for i := range t.hosts {
		g.Go(func() error {
			return t.with(ctx, i, func(ctx context.Context, h *host) error { return call(ctx, i, h) })
		})
	}
	return g.Wait()
}

// ShaperStats needs every agent, so a run that has lost a task always fails.
func (t *testnet) ShaperStats(ctx context.Context) (sum link.Stats, err error) {
	all := make([]link.Stats, len(t.hosts))
	err = t.each(ctx, func(ctx context.Context, i int, h *host) (err error) {
		all[i], err = h.agent.Stats(ctx)
		return err
	})
	for _, s := range all {
		sum = link.Stats{Packets: sum.Packets + s.Packets, Overflow: sum.Overflow + s.Overflow, Late: sum.Late + s.Late, MaxLate: max(sum.MaxLate, s.MaxLate)}
	}
	return sum, err
}

// byHost gives each change to both its ends, since either may have dialled.
func (t *testnet) byHost(changes []link.Change) [][]link.Change {
	shares := make([][]link.Change, len(t.hosts))
	for _, c := range changes {
		shares[c.From], shares[c.To] = append(shares[c.From], c), append(shares[c.To], c)
	}
	return shares
}

// SetLinks can fail half way only if an agent is lost, which ends the testnet anyway.
func (t *testnet) SetLinks(ctx context.Context, changes []link.Change) error {
	if err := errors.Join(ctx.Err(), link.Validate(changes, len(t.hosts))); err != nil {
		return err
	}
	shares := t.byHost(changes)
	return t.each(ctx, func(ctx context.Context, i int, h *host) error {
		if len(shares[i]) == 0 {
			return nil
		}
		return h.agent.SetLinks(ctx, shares[i])
	})
}

func (t *testnet) do(ctx context.Context, i int, verb agent.Verb) error {
	return t.with(ctx, i, func(ctx context.Context, h *host) error { return h.agent.Do(ctx, verb) })
}

func (t *testnet) Start(ctx context.Context, i int) error  { return t.do(ctx, i, agent.Start) }
func (t *testnet) Kill(ctx context.Context, i int) error   { return t.do(ctx, i, agent.Kill) }
func (t *testnet) Pause(ctx context.Context, i int) error  { return t.do(ctx, i, agent.Pause) }
func (t *testnet) Resume(ctx context.Context, i int) error { return t.do(ctx, i, agent.Resume) }
func (t *testnet) Wipe(ctx context.Context, i int) error   { return t.do(ctx, i, agent.Wipe) }

func (t *testnet) WriteSkewFile(ctx context.Context, i int, text string) error {
	return t.with(ctx, i, func(ctx context.Context, h *host) error { return h.agent.WriteSkewFile(ctx, text) })
}

func (t *testnet) Logs(ctx context.Context, i int, w io.Writer) error {
	return t.with(ctx, i, func(ctx context.Context, h *host) error { return h.agent.Logs(ctx, w) })
}

// Recording has no time limit of its own, because a recording can be large.
func (t *testnet) Recording(ctx context.Context, i int, have mirror.Sizes, w io.Writer) error {
	return t.with(ctx, i, func(_ context.Context, h *host) error { return h.agent.Recording(ctx, have, w) })
}

// Close ignores cancellation, because it has to clean up after Ctrl-C.
func (t *testnet) Close(ctx context.Context) error {
	t.closing.Do(func() {
		t.cancel()
		t.watchers.Wait()
		for _, h := range t.hosts {
			if h.agent.Client != nil {
				h.agent.Close()
			}
		}
		if t.gateway != nil {
			t.gateway.Close()
		}
		if t.claimed {
			t.closeErr = remove(context.WithoutCancel(ctx), t.cli, labelInstance+"="+t.instance)
		}
		t.closeErr = errors.Join(t.closeErr, t.cli.Close())
	})
	return t.closeErr
}
