package swarm

import (
	"context"
	"fmt"
	"time"

	cerrdefs "github.com/containerd/errdefs"

	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/swarm/agent"
)

const (
	// silence is how long an agent may fail to answer before it counts as lost.
	silence = 4 * agent.Heartbeat
	// explainTimeout is how long Swarm gets to explain a loss.
	explainTimeout = 2 * time.Second
)

// watch reports a host's crashes, and the loss of its agent. Losing an agent ends
// the testnet, because the agent held the node's data and shaped its links.
func (t *testnet) watch(i int) {
	h := t.hosts[i]
	for t.ctx.Err() == nil {
		ctx, cancel := context.WithTimeout(t.ctx, silence)
		reason, err := h.agent.AwaitCrash(ctx)
		cancel()
		if err != nil {
			t.lost.Do(func() { t.report(infra.Exit{Host: infra.Hub, Reason: t.explain(h, err)}) })
			return
		}
		if reason != "" {
			t.report(infra.Exit{Host: i, Reason: reason})
		}
	}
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
