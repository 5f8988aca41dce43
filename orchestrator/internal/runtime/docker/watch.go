package docker

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	cerrdefs "github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"

	"github.com/tanglenet/tanglenet/internal/httpcall"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

// crashGrace is how long a failed operation waits for a report that its host has
// crashed, which would explain the failure.
const crashGrace = 5 * time.Second

const (
	pingInterval = time.Second
	// hubSilence is how long the hub may leave a ping unanswered before it counts as lost.
	hubSilence = 20 * time.Second
)

var errHubPaused = errors.New("does not answer, because its container is paused: pause only nodes, with `tanglenet fault pause`")

// watch waits for one run of a host's program to end, and reports a crash. It calls
// stopAttach first, so that no attach request can reach the hub after the detach.
func (t *testnet) watch(i int, l *life, stopAttach func()) {
	id := t.hosts[i].id
	reason := t.await(id, l.since, l.killed.Load)
	stopAttach()
	hubErr := t.hub.Detach(t.ctx, i)
	crashed := !l.killed.Load()
	close(l.ended)
	switch {
	case hubErr != nil:
		// When the hub exits, its PID namespace ends and takes every host with it.
		// The engine does not report the hub's exit while one of them is paused.
		select {
		case <-t.ctx.Done():
		case <-time.After(crashGrace):
			t.loseHub("does not answer: " + hubErr.Error())
		}
	case crashed:
		t.report(infra.Exit{Host: i, Reason: reason})
	}
}

// pingHub notices a hub that is frozen or cut off, even while no step needs it. All
// events pass through the hub, so the nodes would otherwise seem to confirm nothing.
func (t *testnet) pingHub() {
	deadline := httpcall.Deadline{Timeout: hubSilence, Probe: func(ctx context.Context) error {
		ctx, cancel := context.WithTimeout(ctx, httpcall.ProbeAfter)
		defer cancel()
		if info, err := t.cli.ContainerInspect(ctx, t.hubID); err == nil && info.State.Paused {
			return errHubPaused
		}
		return nil
	}}
	for failing := time.Duration(0); ; {
		select {
		case <-t.ctx.Done():
			return
		case <-time.After(pingInterval):
		}
		switch err := t.hub.Ping(t.ctx, deadline); {
		case err == nil:
			failing = 0
		case errors.Is(err, errHubPaused):
			t.loseHub(errHubPaused.Error())
			return
		case errors.Is(err, httpcall.TimeoutError(hubSilence)):
			t.loseHub(fmt.Sprintf("has not answered for %v: it is frozen, or the machine is overloaded", hubSilence))
			return
		case failing >= crashGrace:
			t.loseHub("does not answer: " + err.Error())
			return
		default:
			failing += pingInterval // if the hub has exited, the engine will say why
		}
	}
}

// loseHub ends the testnet, and with it every call that waits for the hub.
func (t *testnet) loseHub(reason string) {
	t.hubLost.Do(func() {
		t.report(infra.Exit{Host: infra.Hub, Reason: "the hub " + reason})
		t.hub.Abandon(errors.New("the hub " + reason))
	})
}

func (t *testnet) report(exit infra.Exit) {
	if t.ctx.Err() != nil {
		return
	}
	select {
	case t.exits <- exit:
	case <-t.ctx.Done():
	}
}

// await returns when a container has stopped or the testnet closes, and says
// why it stopped unless that was expected.
func (t *testnet) await(id, since string, expected func() bool) string {
	stopped, failed := t.cli.ContainerWait(t.ctx, id, container.WaitConditionNotRunning)
	select {
	case <-stopped:
		if expected != nil && expected() {
			return ""
		}
		return t.describe(t.ctx, id, since)
	case err := <-failed:
		if cerrdefs.IsNotFound(err) {
			return "was removed"
		}
		if failed, ok := errors.AsType[*url.Error](err); ok {
			err = failed.Err
		}
		// Without this, the host would count as crashed and fail the run's verdict.
		reason := infra.Unwatched + ", as the Docker engine stopped answering: " + err.Error()
		t.loseHub(reason)
		return reason
	}
}

// describe says how a container's latest run ended, from what it printed since
// a time on the engine's clock.
func (t *testnet) describe(ctx context.Context, id, since string) string {
	info, err := t.cli.ContainerInspect(ctx, id)
	if err != nil {
		return infra.Vanished + ": " + err.Error()
	}
	if info.State.OOMKilled {
		return infra.OutOfMemory
	}
	how := fmt.Sprintf("exited with status %d", info.State.ExitCode)
	var output strings.Builder
	// The status alone will do if the log cannot be read.
	_ = t.logs(ctx, id, container.LogsOptions{Tail: "2000", Since: since}, &output)
	return infra.ExitReason(how, output.String())
}
