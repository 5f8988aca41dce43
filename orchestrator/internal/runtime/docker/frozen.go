package docker

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"

	"github.com/tanglenet/tanglenet/internal/httpcall"
)

const (
	pingInterval = time.Second
	// hubSilence is how long the hub may leave a ping unanswered before it counts as lost.
	hubSilence = 20 * time.Second
)

var errHubPaused = errors.New("does not answer, because its container is paused: pause only nodes, with `tanglenet fault pause`")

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

// watchPauses ends the testnet when someone else pauses a host. The checks would not
// know of that fault, and would blame its effects on the protocol.
func (t *testnet) watchPauses() {
	paused := container.ListOptions{Filters: filters.NewArgs(filters.Arg("label", labelInstance+"="+t.instance), filters.Arg("status", "paused"))}
	for {
		select {
		case <-t.ctx.Done():
			return
		case <-time.After(pingInterval):
		}
		list, _ := t.cli.ContainerList(t.ctx, paused) // await reports an engine that is lost
		for _, h := range t.hosts {
			if slices.ContainsFunc(list, func(c container.Summary) bool { return c.ID == h.id }) && t.pausedByOthers(h) {
				t.lose(fmt.Sprintf("the container of %s was paused, but not by a step: use `tanglenet fault pause`, so that the checks know", h.name))
				return
			}
		}
	}
}

// pausedByOthers asks the engine again while no operation can change the answer. It does
// not wait for the lock, because Close holds that while it waits for the watchers.
func (t *testnet) pausedByOthers(h *host) bool {
	if !h.mu.TryLock() {
		return false
	}
	defer h.mu.Unlock()
	if !h.running() || h.life.paused {
		return false
	}
	info, err := t.cli.ContainerInspect(t.ctx, h.id)
	return err == nil && info.State.Paused
}
