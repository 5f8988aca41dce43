package local

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/chaos/shaper"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/mirror"
)

type testnet struct {
	folder   *folder
	hosts    []*Host
	relay    shaper.Relay
	lifeline Lifeline
	// reportProgram tells the spec which file a host runs.
	reportProgram func(host int)

	exits    chan infra.Exit
	closed   chan struct{}
	closing  sync.Once
	closeErr error
}

func (t *testnet) Shaper() string           { return t.relay.Name() }
func (t *testnet) ControlURL(i int) string  { return "http://" + t.hosts[i].ControlAddr() }
func (t *testnet) Exits() <-chan infra.Exit { return t.exits }

// usable returns an error if the testnet is closed or the context has ended.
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

// with runs an operation on a host, if it may begin.
func (t *testnet) with(ctx context.Context, i int, do func(*Host) error) error {
	if i < 0 || i >= len(t.hosts) {
		return fmt.Errorf("there is no host %d", i)
	}
	if err := t.usable(ctx); err != nil {
		return err
	}
	return do(t.hosts[i])
}

func (t *testnet) Start(ctx context.Context, i int) error {
	return t.with(ctx, i, func(h *Host) error {
		err := h.Start()
		if err == nil {
			t.reportProgram(i) // a new build may have replaced the file
		}
		return err
	})
}

func (t *testnet) Kill(ctx context.Context, i int) error   { return t.with(ctx, i, (*Host).Kill) }
func (t *testnet) Pause(ctx context.Context, i int) error  { return t.with(ctx, i, (*Host).Pause) }
func (t *testnet) Resume(ctx context.Context, i int) error { return t.with(ctx, i, (*Host).Resume) }
func (t *testnet) Wipe(ctx context.Context, i int) error   { return t.with(ctx, i, (*Host).Wipe) }

func (t *testnet) WriteSkewFile(ctx context.Context, i int, text string) error {
	return t.with(ctx, i, func(h *Host) error { return h.WriteSkewFile(text) })
}

func (t *testnet) Logs(ctx context.Context, i int, w io.Writer) error {
	return t.with(ctx, i, func(h *Host) error { return h.Logs(w) })
}

func (t *testnet) Recording(ctx context.Context, i int, have mirror.Sizes, w io.Writer) error {
	return t.with(ctx, i, func(h *Host) error { return mirror.Send(w, h.RecordDir(), have) })
}

// Close ignores cancellation, because it has to clean up after Ctrl-C. It also
// undoes a start that got only part of the way.
func (t *testnet) Close(context.Context) error {
	t.closing.Do(func() {
		close(t.closed)
		errs := make([]error, len(t.hosts))
		var closing sync.WaitGroup
		for i, h := range t.hosts {
			closing.Go(func() { errs[i] = h.Close() })
		}
		closing.Wait()
		if t.relay != nil {
			errs = append(errs, t.relay.Close())
		}
		if t.lifeline.read != nil {
			errs = append(errs, t.lifeline.read.Close(), t.lifeline.write.Close())
		}
		if t.folder != nil {
			errs = append(errs, t.folder.remove())
		}
		t.closeErr = errors.Join(errs...)
	})
	return t.closeErr
}
