package local

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"syscall"

	"github.com/tanglenet/tanglenet/internal/chaos/link"
	"github.com/tanglenet/tanglenet/internal/chaos/link/relay"
	"github.com/tanglenet/tanglenet/internal/orchestrator/runtime/infra"
)

type testnet struct {
	folder *folder
	hosts  []*host
	relay  *relay.Relay
	// Every child reads lifeline, which ends when no one has lifelineHeld open.
	lifeline, lifelineHeld *os.File

	exits    chan infra.Exit
	closed   chan struct{}
	closing  sync.Once
	closeErr error
}

func (t *testnet) Shaper() string           { return t.relay.Name() }
func (t *testnet) ControlURL(i int) string  { return "http://" + t.hosts[i].control.addr }
func (t *testnet) Exits() <-chan infra.Exit { return t.exits }

// usable says why an operation must not begin.
func (t *testnet) usable(ctx context.Context) error {
	select {
	case <-t.closed:
		return infra.ErrClosed
	default:
		return ctx.Err()
	}
}

func (t *testnet) ShaperStats(ctx context.Context) (link.Stats, error) {
	if err := t.usable(ctx); err != nil {
		return link.Stats{}, err
	}
	return t.relay.Stats()
}

func (t *testnet) SetLinks(ctx context.Context, changes []link.Change) error {
	if err := t.usable(ctx); err != nil {
		return err
	}
	// The relay does not know how many hosts there are.
	if err := link.Validate(changes, len(t.hosts)); err != nil {
		return err
	}
	return t.relay.Apply(changes)
}

func (t *testnet) host(ctx context.Context, i int) (*host, error) {
	if i < 0 || i >= len(t.hosts) {
		return nil, fmt.Errorf("there is no host %d", i)
	}
	return t.hosts[i], t.usable(ctx)
}

// with runs one operation on a host at a time.
func (t *testnet) with(ctx context.Context, i int, verb string, do func(*host) error) error {
	h, err := t.host(ctx, i)
	if err != nil {
		return err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if err := t.usable(ctx); err != nil {
		return err
	}
	if err := do(h); err != nil {
		return fmt.Errorf("%s %s: %w", verb, h.name, err)
	}
	return nil
}

func (t *testnet) Start(ctx context.Context, i int) error {
	return t.with(ctx, i, "start", func(h *host) error {
		if h.running() {
			return errors.New("it is running")
		}
		l, err := h.spawn(t.lifeline)
		if err != nil {
			return err
		}
		h.life = l
		go func() {
			if <-l.ended; l.killed.Load() {
				return
			}
			select {
			case t.exits <- infra.Exit{Host: i, Reason: l.reason}:
			case <-t.closed:
			}
		}()
		return nil
	})
}

func (t *testnet) Kill(ctx context.Context, i int) error {
	return t.with(ctx, i, "kill", func(h *host) error {
		if err := h.kill(); err != nil || h.life == nil {
			return err
		}
		<-h.life.ended
		return nil
	})
}

func (t *testnet) Pause(ctx context.Context, i int) error {
	return t.signal(ctx, i, "pause", syscall.SIGSTOP)
}

func (t *testnet) Resume(ctx context.Context, i int) error {
	return t.signal(ctx, i, "resume", syscall.SIGCONT)
}

func (t *testnet) signal(ctx context.Context, i int, verb string, sig syscall.Signal) error {
	return t.with(ctx, i, verb, func(h *host) error {
		if !h.running() {
			return errors.New("it is not running")
		}
		return h.life.signal(sig)
	})
}

func (t *testnet) Wipe(ctx context.Context, i int) error {
	return t.with(ctx, i, "wipe", func(h *host) error {
		if h.running() {
			return errors.New("it is running")
		}
		if err := os.RemoveAll(h.data); err != nil {
			return err
		}
		return os.Mkdir(h.data, 0o700)
	})
}

func (t *testnet) WriteNote(ctx context.Context, i int, text string) error {
	return t.with(ctx, i, "write the note of", func(h *host) error {
		if err := os.WriteFile(h.note()+".new", []byte(text), 0o600); err != nil {
			return err
		}
		return os.Rename(h.note()+".new", h.note())
	})
}

func (t *testnet) Logs(ctx context.Context, i int, w io.Writer) error {
	h, err := t.host(ctx, i)
	if err != nil {
		return err
	}
	if err := h.log.copyTo(w); err != nil {
		return fmt.Errorf("read the log of %s: %w", h.name, err)
	}
	return nil
}

// Close ignores cancellation, as Ctrl-C is when it is needed most. It also
// undoes a start that got only part of the way.
func (t *testnet) Close(context.Context) error {
	t.closing.Do(func() {
		close(t.closed)
		var errs []error
		for _, h := range t.hosts {
			h.mu.Lock()
			defer h.mu.Unlock()
			errs = append(errs, h.kill())
		}
		for _, h := range t.hosts {
			if h.life != nil {
				<-h.life.ended
			}
			h.listen.close()
			h.control.close()
			h.log.close()
		}
		if t.relay != nil {
			errs = append(errs, t.relay.Close())
		}
		if t.lifeline != nil {
			errs = append(errs, t.lifeline.Close(), t.lifelineHeld.Close())
		}
		if t.folder != nil {
			errs = append(errs, t.folder.remove())
		}
		t.closeErr = errors.Join(errs...)
	})
	return t.closeErr
}
