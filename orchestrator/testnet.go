// Package orchestrator starts, steers and closes a testnet of real nodes from a Go
// program. In a test, use package tanglenettest, which is built on it.
package orchestrator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// Options describes a testnet. The zero value is that of `tanglenet up`.
type Options struct {
	// Scenario is a file or a shipped scenario's name. Its timeline is played
	// once, and its load until Close.
	Scenario string
	// Set overrides the scenario's keys, as --set does: "nodes.count=4".
	Set []string
	// Runtime is "docker", "local" or "auto". The default is "auto": Docker if an
	// engine answers, and otherwise local processes.
	Runtime string
	// Label is free text from which the testnet's unique name is made. The default
	// is the scenario's name.
	Label string
	// Dir is the folder below which the report, the nodes' logs and their recording are
	// written, in a new folder with the testnet's name. If it is empty, they are not kept.
	Dir string
	// Progress, unless nil, receives one short line for each stage of the start.
	Progress func(line string)
}

// Testnet is a running network. Nodes are named n1, n2 and so on, and transactions
// by their IDs in hexadecimal. Its methods are safe on any goroutine.
type Testnet struct {
	net  *testnet.Testnet
	stop context.CancelFunc
	// ended is closed when the run has ended. Only then may err be read.
	ended chan struct{}
	err   error
	close func() error
}

// Start starts a testnet, which runs until Close. The context limits only the start.
// If Start fails, it leaves nothing running.
func Start(ctx context.Context, options Options) (*Testnet, error) {
	// This is not testnet.LiveKinds, because a runtime accepted here must be accepted for ever.
	kinds := []testnet.Kind{testnet.Auto, testnet.Docker, testnet.Local}
	kind := cmp.Or(testnet.Kind(options.Runtime), testnet.Auto)
	if !slices.Contains(kinds, kind) {
		return nil, fmt.Errorf("the Runtime is %q; use one of %v", options.Runtime, kinds)
	}
	p, err := plan.Load(cmp.Or(options.Scenario, "default"), options.Set)
	if err != nil {
		return nil, err
	}
	name := testnet.UniqueName(cmp.Or(options.Label, p.Scenario.Name))
	start, play := testnet.Options{Runtime: kind, Name: name, Progress: options.Progress}, player.Options{OpenEnded: true}
	if options.Dir != "" {
		start.Recording, play.OutDir = testnet.RecentWindow, filepath.Join(options.Dir, name)
	}
	net := testnet.New(p, start)
	if err := net.Start(ctx); err != nil {
		return nil, err
	}

	running, stop := context.WithCancel(context.Background())
	t := &Testnet{net: net, stop: stop, ended: make(chan struct{})}
	t.close = sync.OnceValue(t.shutDown)
	go func() {
		defer close(t.ended)
		_, t.err = net.Play(running, play)
	}()
	if err := t.await(ctx, "the scenario has not begun", func() bool { return net.Snapshot() != nil }); err != nil {
		return nil, errors.Join(err, t.Close())
	}
	return t, nil
}

// Err returns all that has gone wrong so far: a node has crashed or cannot be
// trusted, safety is broken against the scenario's expectation, or the
// infrastructure has failed.
func (t *Testnet) Err() (err error) {
	select {
	case <-t.ended:
		err = t.err
	default:
	}
	if r := t.net.Snapshot(); r != nil {
		for _, f := range r.Unexpected() {
			if f.Kind == result.BrokenSafety {
				f.Message = "safety is broken: " + f.Message
			}
			// A failure to run is the same as t.err.
			if f.Kind != result.FailedToRun {
				err = errors.Join(err, errors.New(f.Message))
			}
		}
	}
	return err
}

// Close ends the run, writes the report and removes the nodes. It returns what Err
// then returns. It also fails if an expected safety violation did not happen, or if
// the nodes could not be removed. Further calls return the same error.
func (t *Testnet) Close() error { return t.close() }

func (t *Testnet) shutDown() error {
	t.stop()
	<-t.ended
	return errors.Join(t.verdict(), t.net.Close(context.Background()))
}

// verdict judges a run that has ended.
func (t *Testnet) verdict() error {
	r := t.net.Snapshot()
	if err := t.Err(); err != nil || r == nil {
		return err
	}
	// A node that gave no final status may have crashed, or confirmed more than we saw.
	if slices.ContainsFunc(r.Nodes, func(node result.Node) bool { return node.State == result.NodeRunning && node.Counts == nil }) {
		return errors.New("a node that should be running did not answer at the end: it has crashed, or the machine is overloaded")
	}
	if !r.Safety.Expected.Met(r.Safety.Holds) {
		return errors.New("safety holds, but the scenario expects it to be broken")
	}
	return nil
}

// await polls until done returns true. It gives up when the testnet fails or the
// context ends, and pending then says what is still missing.
func (t *Testnet) await(ctx context.Context, pending string, done func() bool) error {
	const interval = 50 * time.Millisecond
	for !done() {
		if t.Err() != nil {
			return errors.New("the testnet has failed, and " + pending)
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("%s: %w", pending, ctx.Err())
		case <-time.After(interval):
		}
	}
	return nil
}
