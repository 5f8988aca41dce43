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

	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

// crashGrace is how long a failed operation waits for a report that its host has
// crashed, which would explain the failure.
const crashGrace = 5 * time.Second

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

// lose ends the testnet, and with it every call that waits for the hub.
func (t *testnet) lose(reason string) {
	t.lost.Do(func() {
		t.hubLost.Store(true)
		t.report(infra.Exit{Host: infra.Hub, Reason: reason})
		t.hub.Abandon(errors.New(reason))
	})
}

func (t *testnet) loseHub(reason string) { t.lose("the hub " + reason) }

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
