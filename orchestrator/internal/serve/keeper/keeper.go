package keeper

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"runtime/debug"

	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/livepage"
	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/watch"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// keeper is what the control API's handlers share with the running testnet.
type keeper struct {
	Config
	state   state
	plan    *plan.Plan
	testnet *testnet.Testnet
	page    livepage.Page
	// started says that the testnet came up. The handlers do not read it.
	started bool
	// ctx ends when the keeper is told to stop.
	ctx  context.Context
	stop context.CancelFunc
	// tell sends a message to the parent, which may have stopped listening.
	tell func(message)
}

// Main is the keeper process, with the pipes that Spawn gave it. It returns when
// it is told to stop, or when its testnet is lost.
func Main(ctx context.Context, stdin io.Reader, stdout io.Writer) error {
	input, messages := json.NewDecoder(stdin), json.NewEncoder(stdout)
	k := &keeper{tell: func(m message) { _ = messages.Encode(m) }}
	if err := input.Decode(&k.Config); err != nil {
		return testnet.InputError("only `tanglenet up` can start a keeper")
	}
	k.ctx, k.stop = context.WithCancel(ctx)
	defer k.stop()
	go func() {
		if input.Decode(new(string)) != nil {
			k.stop()
		}
	}()
	err := k.claim()
	switch _, badInput := errors.AsType[testnet.InputError](err); {
	case errors.Is(err, ErrRunning):
		k.tell(message{Running: true})
	case badInput, errors.Is(err, infra.ErrNameInUse):
		k.tell(message{BadInput: err.Error()})
	case err != nil:
		k.tell(message{Error: err.Error()})
	}
	return err
}

// claim locks the name, and owns its folder for as long as the testnet runs.
func (k *keeper) claim() error {
	s, err := scenario.Parse("scenario.yaml", []byte(k.Scenario), nil)
	if err != nil {
		return err
	}
	if k.plan, err = plan.New(s); err != nil {
		return err
	}
	k.plan.Overrides = k.Overrides
	k.testnet = testnet.New(k.plan, testnet.Options{Runtime: k.Runtime, Name: k.Name, Recording: testnet.RecentWindow, Progress: func(line string) {
		slog.Info(line)
		k.tell(message{Progress: line})
	}})
	lock, err := k.StateDir.claim(k.ctx, k.Name)
	if err != nil {
		return err
	}
	defer lock.Close()
	folder := k.StateDir.folder(k.Name)
	if err := errors.Join(k.StateDir.erase(k.Name), os.MkdirAll(folder, 0o700)); err != nil {
		return err
	}
	if kept, err := k.StateDir.setAside(k.Name); err != nil {
		return err
	} else if kept != "" {
		k.tell(message{Progress: "an earlier testnet of this name broke safety; its run folder is now " + kept})
	}
	err = k.serve()
	if err == nil || !k.started {
		return errors.Join(err, k.StateDir.erase(k.Name))
	}
	// The parent has gone by now, so store the error for `tanglenet status` to show.
	slog.Error("the testnet has ended", "error", err)
	k.state.Error = err.Error()
	return errors.Join(err, k.StateDir.write(k.Name, k.state))
}

// serve runs the control API from before the testnet starts until it is closed.
func (k *keeper) serve() error {
	log, err := os.OpenFile(k.StateDir.logPath(k.Name), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	slog.SetDefault(slog.New(slog.NewTextHandler(log, nil)))
	if err := debug.SetCrashOutput(log, debug.CrashOptions{}); err != nil {
		return err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	host, _ := os.Hostname()
	k.state = state{Version: stateVersion, Host: host, PID: os.Getpid(), Address: listener.Addr().String(), Token: rand.Text()}
	// The page's address gets printed, so it has its own key, which does not open the control API.
	k.page = livepage.Page{
		Testnet: k.Name, Key: rand.Text(), Watcher: watch.New(k.plan),
		Play: route(k.testnet.Step), Recording: route(k.recording),
	}
	server := &http.Server{Handler: k.page.Before(k.handler()), ReadHeaderTimeout: answerTimeout}
	defer server.Close()
	go func() { _ = server.Serve(listener) }() // ends with Close
	if err := k.StateDir.write(k.Name, k.state); err != nil {
		return err
	}
	return k.play()
}

// play starts the testnet, plays it until the keeper is told to stop, and closes it.
func (k *keeper) play() error {
	if err := k.testnet.Start(k.ctx); errors.Is(err, context.Canceled) {
		return fmt.Errorf("testnet %q was stopped while it started", k.Name)
	} else if err != nil {
		return err
	}
	k.started = true
	nodes, _ := k.testnet.Endpoints()
	defer k.serveMetrics(nodes)()
	k.tell(message{Started: true})
	go k.page.Watcher.Ask(k.ctx, func(node int) string { return nodes[node].API })
	_, err := k.testnet.Play(k.ctx, player.Options{
		OutDir: k.StateDir.runDir(k.Name), OpenEnded: true, Watcher: k.page.Watcher,
		Progress: func(p player.Progress) {
			if p.Step != nil {
				slog.Info("step", "action", p.Step.Action, "detail", p.Step.Detail)
			}
		},
	})
	if k.ctx.Err() != nil {
		err = nil // after a request to stop, only a failed removal is worth reporting
	}
	k.stop()
	return cmp.Or(err, k.testnet.Close(k.ctx))
}
