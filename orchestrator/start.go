// Package orchestrator starts, steers and closes a testnet for package tanglenettest.
package orchestrator

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/live"
	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/keeper"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// Options describes a testnet. The zero value is that of `tanglenet up`: the
// equal nodes n1 to n8, on 50 ms links.
type Options struct {
	// Scenario is a file or a shipped scenario's name. Its timeline is played
	// once, and its load until the test ends.
	Scenario string
	// Set overrides the scenario's keys, as --set does: "nodes.count=4".
	Set []string
	// Runtime is "docker", "local" or "auto". The default is "auto": Docker if an
	// engine answers, and otherwise local processes.
	Runtime string
	// Timeout limits each call of a Testnet's methods. The default is a minute.
	Timeout time.Duration
}

// Testnet is a running network. Nodes are named n1, n2 and so on, and
// transactions by their IDs in hexadecimal, as in the node's API.
type Testnet struct {
	t       testing.TB
	timeout time.Duration
	runtime *live.Runtime
	control *player.Control
	hand    keeper.Hand
	// ended is closed once the player has returned, with err.
	ended chan struct{}
	err   error
}

// Start starts a testnet, and removes it when the test ends. The test then fails
// if a node has crashed or cannot be trusted, or if safety is not as the scenario
// expects. The report and the nodes' logs go below t.ArtifactDir.
func Start(t testing.TB, options Options) *Testnet {
	t.Helper()
	p, err := options.plan()
	if err != nil {
		t.Fatalf("tanglenettest: %v", err)
	}
	name := testnet.Slug(t.Name()) + "-" + strings.ToLower(rand.Text()[:8])
	// Asked for first, so that it outlasts the testnet.
	dir := filepath.Join(t.ArtifactDir(), name)
	rt, err := testnet.StartLive(t.Context(), p, testnet.Options{
		Runtime: options.runtime(), Testnet: name, Progress: func(line string) { t.Log(line) },
	})
	if err != nil {
		t.Fatalf("tanglenettest: %v", err)
	}
	n := &Testnet{t: t, timeout: cmp.Or(options.Timeout, time.Minute), runtime: rt, control: player.NewControl(), ended: make(chan struct{})}
	n.hand = keeper.NewHand(name, p, rt, n.control)

	// The test's context ends before its cleanups, which may still use the testnet.
	ctx, stop := context.WithCancel(context.Background())
	go func() {
		defer close(n.ended)
		_, n.err = testnet.Run(ctx, p, rt, player.Options{OutDir: dir, OpenEnded: true, Control: n.control})
	}()
	t.Cleanup(func() {
		t.Helper()
		stop()
		<-n.ended
		if err := errors.Join(n.verdict(), rt.Close(ctx)); err != nil {
			t.Errorf("tanglenettest: %v", err)
		}
		if t.Failed() {
			t.Logf("`go test -artifacts` keeps the report and the nodes' logs, in %s", dir)
		}
	})
	n.must("start", func(ctx context.Context) error {
		return n.poll(ctx, func() error {
			if n.control.Snapshot() == nil {
				return errors.New("the scenario has not begun")
			}
			return nil
		})
	})
	return n
}

func (o Options) runtime() testnet.Kind { return cmp.Or(testnet.Kind(o.Runtime), testnet.Auto) }

func (o Options) plan() (*plan.Plan, error) {
	// Not testnet.LiveKinds: what this package takes once, it must take for ever.
	kinds := []testnet.Kind{testnet.Auto, testnet.Docker, testnet.Local}
	if !slices.Contains(kinds, o.runtime()) {
		return nil, fmt.Errorf("the Runtime is %q; use one of %v", o.Runtime, kinds)
	}
	if o.Timeout < 0 {
		return nil, fmt.Errorf("the Timeout is %v; use a positive one, or 0 for a minute", o.Timeout)
	}
	s, err := scenario.Load(cmp.Or(o.Scenario, "default"), o.Set)
	if err != nil {
		return nil, err
	}
	return plan.New(s)
}

// failure returns all that is known to have gone wrong so far.
func (n *Testnet) failure() (err error) {
	select {
	case <-n.ended:
		err = n.err
	default:
	}
	if r := n.control.Snapshot(); r != nil {
		for _, f := range r.Unexpected() {
			if f.Kind == result.BrokenSafety {
				f.Message = "safety is broken: " + f.Message
			}
			// The player's own error is there already.
			if f.Kind != result.FailedToRun {
				err = errors.Join(err, errors.New(f.Message))
			}
		}
	}
	return err
}

// verdict judges a run that has ended.
func (n *Testnet) verdict() error {
	if err := n.failure(); err != nil {
		return err
	}
	r := n.control.Snapshot()
	// Without a node's last word, its crash or its last confirmations may be unheard of.
	if slices.ContainsFunc(r.Nodes, func(node result.Node) bool { return node.State == result.NodeRunning && node.Counts == nil }) {
		return errors.New("a node that should be running did not answer at the end: it has crashed, or the machine is overloaded")
	}
	if !r.Safety.Expected.Met(r.Safety.Holds) {
		return errors.New("safety holds, but the scenario expects it to be broken")
	}
	return nil
}
