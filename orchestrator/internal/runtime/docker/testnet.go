package docker

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/client"
	"github.com/docker/docker/pkg/stdcopy"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/hub"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

// closeTimeout bounds a clean-up, which cancellation does not interrupt.
const closeTimeout = 10 * time.Minute

type testnet struct {
	cli            *client.Client
	name, instance string
	image          string
	hubID          string
	hub            *hub.Client
	shaper         string
	hosts          []*host

	// ctx ends when Close begins.
	ctx      context.Context
	cancel   context.CancelFunc
	watchers sync.WaitGroup
	exits    chan infra.Exit
	lost     sync.Once
	hubLost  atomic.Bool
	closing  sync.Once
	closeErr error
}

type host struct {
	name, id string

	mu   sync.Mutex // held throughout an operation
	life *life      // the latest run
}

// life is one run of a host's program.
type life struct {
	since  string // when the previous run ended, on the engine's clock
	killed atomic.Bool
	paused bool
	ended  chan struct{}
}

func (h *host) running() bool {
	if h.life == nil {
		return false
	}
	select {
	case <-h.life.ended:
		return false
	default:
		return true
	}
}

func (t *testnet) Shaper() string           { return t.shaper }
func (t *testnet) ControlURL(i int) string  { return t.hub.HostURL(i) }
func (t *testnet) Exits() <-chan infra.Exit { return t.exits }

func (t *testnet) ShaperStats(ctx context.Context) (link.Stats, error) {
	if t.ctx.Err() != nil {
		return link.Stats{}, infra.ErrClosed
	}
	return t.hub.Stats(ctx)
}

func (t *testnet) SetLinks(ctx context.Context, changes []link.Change) error {
	if t.ctx.Err() != nil {
		return infra.ErrClosed
	}
	return t.hub.SetLinks(ctx, changes)
}

func (t *testnet) host(i int) (*host, error) {
	if t.ctx.Err() != nil {
		return nil, infra.ErrClosed
	}
	if i < 0 || i >= len(t.hosts) {
		return nil, fmt.Errorf("there is no host %d", i)
	}
	return t.hosts[i], nil
}

// with runs one operation on a host at a time.
func (t *testnet) with(i int, verb string, do func(*host) error) error {
	h, err := t.host(i)
	if err != nil {
		return err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if t.ctx.Err() != nil {
		return infra.ErrClosed
	}
	if err := do(h); err != nil {
		return fmt.Errorf("%s %s: %w", verb, h.name, err)
	}
	return nil
}

func (t *testnet) Start(ctx context.Context, i int) error {
	return t.with(i, "start", func(h *host) error {
		if h.running() {
			return errors.New("it is running")
		}
		l := &life{ended: make(chan struct{})}
		if h.life != nil {
			info, err := t.cli.ContainerInspect(ctx, h.id)
			if err != nil {
				return err
			}
			l.since = info.State.FinishedAt
		}
		if err := t.run(ctx, h.id); err != nil {
			return err
		}
		h.life = l
		// A running host is attached to the hub even if the caller cancels.
		attachCtx, stopAttach := Detach(ctx)
		defer stopAttach()
		attached := make(chan struct{})
		t.watchers.Go(func() { t.watch(i, l, func() { stopAttach(); <-attached }) })
		err := t.hub.Attach(attachCtx, i)
		close(attached)
		if err == nil {
			return nil
		}
		// A program that ends at once leaves nothing to attach, and Exits reports it.
		select {
		case <-l.ended:
			return nil
		case <-time.After(crashGrace):
			return errors.Join(err, t.kill(ctx, h))
		}
	})
}

func (t *testnet) Kill(ctx context.Context, i int) error {
	return t.with(i, "kill", func(h *host) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		return t.kill(ctx, h)
	})
}

func (t *testnet) kill(ctx context.Context, h *host) error {
	if !h.running() {
		return nil
	}
	ctx, cancel := Detach(ctx)
	defer cancel()
	h.life.killed.Store(true)
	// The engine unpauses a paused container after it has sent the signal.
	if err := t.cli.ContainerKill(ctx, h.id, "KILL"); err != nil {
		select {
		case <-h.life.ended:
			return nil
		case <-time.After(crashGrace):
			h.life.killed.Store(false)
			return err
		}
	}
	select {
	case <-h.life.ended:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (t *testnet) Pause(ctx context.Context, i int) error {
	return t.setPaused(ctx, i, true, "pause", t.cli.ContainerPause)
}

func (t *testnet) Resume(ctx context.Context, i int) error {
	return t.setPaused(ctx, i, false, "resume", t.cli.ContainerUnpause)
}

func (t *testnet) setPaused(ctx context.Context, i int, paused bool, verb string, call func(context.Context, string) error) error {
	return t.with(i, verb, func(h *host) error {
		if !h.running() {
			return errors.New("it is not running")
		}
		if err := ctx.Err(); err != nil || h.life.paused == paused {
			return err
		}
		ctx, cancel := Detach(ctx)
		defer cancel()
		if err := call(ctx, h.id); err != nil {
			return err
		}
		h.life.paused = paused
		return nil
	})
}

func (t *testnet) Wipe(ctx context.Context, i int) error {
	return t.with(i, "wipe", func(h *host) error {
		if h.running() {
			return errors.New("it is running")
		}
		return t.hub.Wipe(ctx, i)
	})
}

func (t *testnet) WriteSkewFile(ctx context.Context, i int, text string) error {
	return t.with(i, "write the skew file of", func(*host) error { return t.hub.WriteSkewFile(ctx, i, text) })
}

func (t *testnet) Logs(ctx context.Context, i int, w io.Writer) error {
	h, err := t.host(i)
	if err != nil {
		return err
	}
	if err := t.logs(ctx, h.id, container.LogsOptions{}, w); err != nil {
		return fmt.Errorf("read the log of %s: %w", h.name, err)
	}
	return nil
}

func (t *testnet) logs(ctx context.Context, id string, options container.LogsOptions, w io.Writer) error {
	options.ShowStdout, options.ShowStderr = true, true
	stream, err := t.cli.ContainerLogs(ctx, id, options)
	if err != nil {
		return err
	}
	defer stream.Close()
	_, err = stdcopy.StdCopy(w, w, stream)
	return err
}

// Close ignores cancellation, because it has to clean up after Ctrl-C.
func (t *testnet) Close(ctx context.Context) error {
	t.closing.Do(func() {
		t.cancel()
		if t.hub != nil {
			t.hub.Abandon(infra.ErrClosed)
		}
		for _, h := range t.hosts {
			// An operation under way finishes first, and no other begins.
			h.mu.Lock()
			defer h.mu.Unlock()
		}
		t.watchers.Wait()
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), closeTimeout)
		defer cancel()
		if t.hub != nil {
			t.hub.Close()
		}
		t.closeErr = errors.Join(Sweep(ctx, t.cli, labelInstance+"="+t.instance), t.cli.Close())
	})
	return t.closeErr
}
