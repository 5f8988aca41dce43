// Package local runs a testnet as child processes on loopback, with their links
// through a TCP relay. It needs neither Docker nor root.
package local

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"syscall"

	"github.com/tanglenet/tanglenet/internal/chaos/link/relay"
	"github.com/tanglenet/tanglenet/internal/deploy/binaries"
	"github.com/tanglenet/tanglenet/internal/orchestrator/runtime/infra"
)

// A child's descriptors, in the order of exec.Cmd.ExtraFiles.
const (
	listenAddr  = "fd:3"
	controlAddr = "fd:4"
	lifelineEnv = "TANGLENET_LIFELINE_FD=5"
)

// Start starts a testnet's processes, which end with the calling process at the
// latest. The context governs only the start.
func Start(ctx context.Context, spec infra.Spec) (infra.Infrastructure, error) {
	if err := spec.Check(); err != nil {
		return nil, err
	}
	t := &testnet{exits: make(chan infra.Exit, len(spec.Hosts)), closed: make(chan struct{})}
	if err := t.start(ctx, spec); err != nil {
		if errors.Is(err, syscall.EMFILE) {
			err = fmt.Errorf("%w: raise the limit with `ulimit -n`, or use fewer nodes or links", err)
		}
		return nil, errors.Join(err, t.Close(ctx))
	}
	return t, nil
}

func (t *testnet) start(ctx context.Context, spec infra.Spec) (err error) {
	programs := map[infra.Program]string{}
	for _, h := range spec.Hosts {
		if programs[h.Program] != "" {
			continue
		}
		if programs[h.Program], err = binaries.Native(ctx, string(h.Program), spec.Progress); err != nil {
			return err
		}
	}
	if t.folder, err = claim(ctx, spec.Name); err != nil {
		return err
	}
	if t.lifeline, t.lifelineHeld, err = os.Pipe(); err != nil {
		return err
	}
	for i, given := range spec.Hosts {
		dir := filepath.Join(t.folder.path, strconv.Itoa(i))
		h := &host{name: given.Name, program: programs[given.Program], data: filepath.Join(dir, "data")}
		t.hosts = append(t.hosts, h)
		if err := h.open(dir); err != nil {
			return fmt.Errorf("prepare %s: %w", h.name, err)
		}
	}
	if t.relay, err = relay.New(spec.Links, func(i int) string { return t.hosts[i].listen.addr }); err != nil {
		return err
	}
	spec.Report("starting %d processes, with links shaped by %s", len(t.hosts), t.relay.Name())
	peers := spec.Peers(t.relay.Addr)
	for i, h := range t.hosts {
		h.args, h.env = spec.Hosts[i].Command(infra.Wiring{Listen: listenAddr, Control: controlAddr, DataDir: h.data, Note: h.note(), Peers: peers[i]})
		if spec.Hosts[i].Absent {
			err = h.refuse()
		} else {
			err = t.Start(ctx, i)
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}
