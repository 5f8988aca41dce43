// Package local runs a testnet as child processes on loopback, with their links
// through a TCP relay. It needs neither Docker nor root.
package local

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"syscall"

	"github.com/tanglenet/tanglenet/chaos/shaper"
	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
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

// findPrograms returns the file that each host runs. The paths are absolute, because
// a host runs in a folder of its own.
func findPrograms(ctx context.Context, spec infra.Spec) (paths []string, err error) {
	paths, own := make([]string, len(spec.Hosts)), map[infra.Program]string{}
	for i, h := range spec.Hosts {
		switch {
		case h.Binary != "":
			paths[i], err = filepath.Abs(h.Binary)
		case own[h.Program] != "":
			paths[i] = own[h.Program]
		default:
			paths[i], err = binaries.Native(ctx, string(h.Program), spec.Progress)
			own[h.Program] = paths[i]
		}
		if err != nil {
			return nil, err
		}
	}
	return paths, nil
}

func (t *testnet) start(ctx context.Context, spec infra.Spec) (err error) {
	programs, err := findPrograms(ctx, spec)
	if err != nil {
		return err
	}
	t.reportProgram = func(host int) { spec.Runs(host, programs[host]) }
	for i := range programs {
		t.reportProgram(i)
	}
	if t.folder, err = claim(ctx, spec.Name); err != nil {
		return err
	}
	if t.lifeline, err = NewLifeline(); err != nil {
		return err
	}
	for i, given := range spec.Hosts {
		h, err := NewHost(given.Name, programs[i], filepath.Join(t.folder.path, strconv.Itoa(i)), anyPort, t.lifeline, func(reason string) {
			select {
			case t.exits <- infra.Exit{Host: i, Reason: reason}:
			case <-t.closed:
			}
		})
		if err != nil {
			return err
		}
		// The relay does as much work as all hosts together. At equal priority it
		// would never catch up, because slow handshakes make the hosts dial even more.
		if len(spec.Hosts) > infra.ManyHosts {
			h.nice = 19
		}
		t.hosts = append(t.hosts, h)
	}
	if t.relay, err = shaper.NewRelay(spec.Links, func(i int) string { return t.hosts[i].listen.addr }); err != nil {
		return err
	}
	spec.Report("starting %d processes, with links shaped by %s", len(t.hosts), t.relay.Name())
	peers := spec.Peers(t.relay.Addr)
	for i, h := range t.hosts {
		w := h.HostConfig()
		w.Peers = peers[i]
		args, env := spec.Hosts[i].Command(w)
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := h.Begin(args, env, spec.Hosts[i].Absent); err != nil {
			return err
		}
	}
	return ctx.Err()
}
