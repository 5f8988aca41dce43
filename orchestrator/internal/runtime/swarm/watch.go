package swarm

import (
	"context"
	"errors"
	"fmt"
	"time"

	cerrdefs "github.com/containerd/errdefs"

	"github.com/tanglenet/tanglenet/internal/httpcall"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

// explainTimeout is how long the gateway, and then Swarm, get to explain a loss.
const explainTimeout = 2 * time.Second

// watch reports a host's crashes, and the loss of its agent. Losing an agent ends
// the testnet, because the agent held the node's data and shaped its links.
func (t *testnet) watch(i int) {
	h := t.hosts[i]
	for t.ctx.Err() == nil {
		reason, err := h.agent.AwaitCrash(t.ctx)
		if err != nil {
			t.lost.Do(func() { t.lose(h, err) })
			return
		}
		if reason != "" {
			t.report(infra.Exit{Host: i, Reason: reason})
		}
	}
}

// lose ends the testnet, and with it the calls that would wait for what is lost.
func (t *testnet) lose(silent *host, unanswered error) {
	var why string
	lost := []*host{silent}
	if err := t.gateway.Ping(t.ctx, httpcall.Deadline{Timeout: explainTimeout}); err != nil {
		why, lost = t.explainGateway(err), t.hosts
	} else {
		why = t.explain(silent, unanswered)
	}
	t.report(infra.Exit{Host: infra.Hub, Reason: why})
	for _, h := range lost {
		h.agent.Abandon(errors.New(why))
	}
}

func (t *testnet) explainGateway(unanswered error) string {
	ctx, cancel := context.WithTimeout(t.ctx, explainTimeout)
	defer cancel()
	if info, err := t.cli.ContainerInspect(ctx, t.gatewayID); err == nil && (info.State.Paused || !info.State.Running) {
		return "the gateway does not answer, because its container is " + info.State.Status
	}
	return "the gateway does not answer: " + unanswered.Error()
}

func (t *testnet) explain(h *host, unanswered error) string {
	why := fmt.Sprintf("the task of %v does not answer: %v", h, unanswered)
	ctx, cancel := context.WithTimeout(t.ctx, explainTimeout)
	defer cancel()
	_ = poll(ctx, func() (bool, error) { // if Swarm knows no cause, report the missing answer
		task, _, err := t.cli.TaskInspectWithRaw(ctx, h.task)
		switch {
		case cerrdefs.IsNotFound(err):
			why = fmt.Sprintf("the task of %v was removed", h)
		case err == nil && over(task):
			why = fmt.Sprintf("the task of %v has ended: %s", h, describe(task))
		default:
			return false, err
		}
		return true, nil
	})
	return why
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
