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
	"path/filepath"
	"runtime/debug"
	"sync/atomic"

	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/live"
	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/livepage"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// keeper is what the control API's handlers share with the running testnet.
type keeper struct {
	Order
	state   state
	plan    *plan.Plan
	control *player.Control
	purse   purse
	page    livepage.Page
	// runtime is nil while the testnet starts.
	runtime atomic.Pointer[live.Runtime]
	// ctx ends when the keeper is told to stop.
	ctx  context.Context
	stop context.CancelFunc
	// tell sends a message to the parent, which may have stopped listening.
	tell func(message)
}

// Main is the keeper process, with the pipes that Spawn gave it. It returns when
// it is told to stop, or when its testnet is lost.
func Main(ctx context.Context, stdin io.Reader, stdout io.Writer) error {
	orders, messages := json.NewDecoder(stdin), json.NewEncoder(stdout)
	k := &keeper{control: player.NewControl(), tell: func(m message) { _ = messages.Encode(m) }}
	if err := orders.Decode(&k.Order); err != nil {
		return Refusal("only `tanglenet up` can start a keeper")
	}
	k.ctx, k.stop = context.WithCancel(ctx)
	defer k.stop()
	go func() {
		if orders.Decode(new(string)) != nil {
			k.stop()
		}
	}()
	err := k.claim()
	switch {
	case errors.Is(err, ErrRunning):
		k.tell(message{Running: true})
	case errors.Is(err, infra.ErrNameInUse):
		k.tell(message{Refusal: err.Error()})
	case err != nil:
		k.tell(message{Error: err.Error()})
	}
	return err
}

// claim owns the name and its folder for as long as the testnet lives.
func (k *keeper) claim() error {
	s, err := scenario.Parse("scenario.yaml", []byte(k.Scenario), nil)
	if err != nil {
		return err
	}
	if k.plan, err = plan.New(s); err != nil {
		return err
	}
	lock, err := k.Home.claim(k.ctx, k.Name)
	if err != nil {
		return err
	}
	defer lock.Close()
	folder := k.Home.folder(k.Name)
	if err := errors.Join(k.Home.erase(k.Name), os.MkdirAll(folder, 0o700)); err != nil {
		return err
	}
	err = k.serve()
	if err == nil || k.runtime.Load() == nil {
		return errors.Join(err, k.Home.erase(k.Name))
	}
	// Nobody is listening any more, so the folder has to tell the story.
	slog.Error("the testnet has ended", "error", err)
	k.state.Error = err.Error()
	return errors.Join(err, k.Home.write(k.Name, k.state))
}

// serve runs the control API around the testnet's life.
func (k *keeper) serve() error {
	log, err := os.OpenFile(k.Home.logPath(k.Name), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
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
	k.page = k.newPage()
	server := &http.Server{Handler: k.page.Before(k.handler()), ReadHeaderTimeout: answerTimeout}
	defer server.Close()
	go func() { _ = server.Serve(listener) }() // ends with Close
	if err := k.Home.write(k.Name, k.state); err != nil {
		return err
	}
	return k.play()
}

func (k *keeper) play() error {
	rt, err := testnet.StartLive(k.ctx, k.plan, testnet.Options{Runtime: k.Runtime, Testnet: k.Name, Progress: func(line string) {
		slog.Info(line)
		k.tell(message{Progress: line})
	}})
	if errors.Is(err, context.Canceled) {
		return fmt.Errorf("testnet %q was stopped while it started", k.Name)
	} else if err != nil {
		return err
	}
	k.runtime.Store(rt)
	defer k.serveMetrics(rt.Address)()
	k.tell(message{Started: true})
	go k.page.Watcher.Ask(k.ctx, rt.Address)
	_, err = testnet.Run(k.ctx, k.plan, rt, player.Options{
		OutDir: filepath.Join(k.Home.folder(k.Name), "run"), OpenEnded: true, Control: k.control, Watcher: k.page.Watcher,
		Progress: func(p player.Progress) {
			if p.Step != nil {
				slog.Info("step", "action", p.Step.Action, "detail", p.Step.Detail)
			}
		},
	})
	if k.ctx.Err() != nil {
		err = nil // it was told to go, and only a failed removal is news
	}
	k.stop()
	return cmp.Or(err, rt.Close(k.ctx))
}
