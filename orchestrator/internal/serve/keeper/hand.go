package keeper

import (
	"context"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/live"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// Hand steers a testnet that its own process plays, as a Client steers a keeper's.
type Hand struct{ k *keeper }

// NewHand steers the run that has the given control.
func NewHand(name string, p *plan.Plan, rt *live.Runtime, control *player.Control) Hand {
	k := &keeper{Order: Order{Name: name}, plan: p, control: control}
	k.runtime.Store(rt)
	return Hand{k}
}

// Play is Client.Play.
func (h Hand) Play(ctx context.Context, step scenario.Step) (result.Step, error) {
	return h.k.playStep(ctx, step)
}

// Send is Client.Send.
func (h Hand) Send(ctx context.Context, t Transfer) (Sent, error) { return h.k.transfer(ctx, t) }

// Node returns the index of an honest node.
func (h Hand) Node(name string) (int, error) { return h.k.node(name, h.k.plan.Honest) }
