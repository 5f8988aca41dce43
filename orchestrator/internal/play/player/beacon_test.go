package player

import (
	"slices"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

func TestCoinsAreCountedAndCompared(t *testing.T) {
	f := newFake(t, "protocol: {srrs: true, epoch: 2s}")
	p := newPlayer(f.plan, f, Options{})
	p.builds = ownBuilds(f.plan, Options{})
	first := uint64(p.origin)/uint64(2*time.Second) + 1
	toss := func(node int, epoch uint64, x float64) {
		p.collector.Event(node, &event.Event{Kind: event.Coin, Epoch: epoch, X: x, Fallback: x == 0})
	}
	toss(0, first-2, 0) // before the start
	toss(0, first+1, 0)
	toss(0, first, 0.6)
	toss(1, first, 0)
	toss(2, first, 0.6)
	r := p.result(result.Running)
	if b := r.Beacon; len(b.Epochs) != 2 || *b.Epochs[0].X != 0.6 || b.Epochs[1].X != nil || len(r.Problems) > 0 ||
		b.Epochs[0].Tosses != (result.Tosses{Coins: 2, Fallbacks: 1}) || b.Tosses != (result.Tosses{Coins: 2, Fallbacks: 2}) ||
		*r.Nodes[0].Beacon != (result.Tosses{Coins: 1, Fallbacks: 1}) {
		t.Errorf("beacon %+v, problems %v", b, r.Problems)
	}

	toss(3, first, 0.55)
	p.Crashed(5, "exited with status 2")
	for epoch := range uint64(3000) {
		toss(0, first+2+epoch, 0.6)
	}
	r = p.result(result.Running)
	var problems []string
	for _, problem := range r.Problems {
		problems = append(problems, problem.Node+" "+string(problem.Kind))
	}
	if !slices.Equal(problems, []string{"b2 crash", "n4 coin_mismatch"}) || r.Beacon.Members[1].State != result.NodeCrashed {
		t.Errorf("problems %v, members %v", problems, r.Beacon.Members)
	}
	if len(r.Beacon.Epochs) != 1000 || r.Beacon.Coins != 3003 {
		t.Errorf("%d epochs listed, %d coins counted", len(r.Beacon.Epochs), r.Beacon.Coins)
	}
}
