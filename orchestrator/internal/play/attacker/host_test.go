package attacker

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/adversary"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

// script makes one move at every step.
type script struct {
	move  adversary.Move
	heard []adversary.Event
}

func (*script) Start(adversary.Setup) ([]adversary.Kind, error) {
	return []adversary.Kind{adversary.Confirmed}, nil
}

func (s *script) Step(_ time.Duration, events []adversary.Event) (adversary.Move, error) {
	s.heard = append(s.heard, events...)
	return s.move, nil
}

// open has honest nodes 0 to 2 in a line, and the adversary's node 3.
func open(t *testing.T, s *script) *Host {
	h, err := New(plantest.New(t, "nodes: {count: 3}\ntopology: {kind: line}\nadversary: {strategy: silent, weight: 0.25}"), s, time.Minute)
	require.NoError(t, err)
	return h
}

func TestAMoveBecomesSignedBlocksAndEventsBearItsNames(t *testing.T) {
	x := adversary.Block{Name: "first", Issuer: 3, Spend: adversary.Spend{Name: "x"}, To: []int{2, 0, 2}}
	s := &script{move: adversary.Move{Notes: []string{"a\x1b[2Jb"}, Wake: time.Second, Blocks: []adversary.Block{
		x, {Issuer: 3, BlockRefs: []string{"first"}, Spend: adversary.Spend{Name: "child", Parent: "x"}}, x,
	}}}
	h := open(t, s)
	acts, err := h.Step(0)
	require.NoError(t, err)
	sent := acts.Orders[0].Injections
	require.Equal(t, [][]int{{0, 2}, {0, 1, 2}}, [][]int{sent[0].Peers, sent[1].Peers})
	require.Same(t, sent[0].Block, sent[2].Block)
	require.NoError(t, tangle.Verify(h.plan.Network, sent[1].Block))
	require.Equal(t, sent[0].Block.ID(), sent[1].Block.BlockRefs[0])
	require.Equal(t, sent[0].Block.Seq+1, sent[1].Block.Seq)
	require.Equal(t, sent[0].Block.Transaction.OutputID(0), sent[1].Block.Transaction.Inputs[0].OutputID)
	require.Equal(t, []string{"a [2Jb"}, acts.Notes)
	require.Equal(t, clock.Time(time.Second), h.Due())

	h.Event(1, &event.Event{Kind: event.Opinion})
	require.False(t, h.Waking())
	h.Event(1, &event.Event{Kind: event.TransactionConfirmed, ID: sent[0].Block.Transaction.ID(), Voters: []byte{0b1010}})
	require.True(t, h.Waking())
	_, err = h.Step(1)
	require.NoError(t, err)
	require.Equal(t, []adversary.Event{{Kind: adversary.Confirmed, Node: 1, Transaction: "x", Voters: []int{1, 3}}}, s.heard)
}

func TestAWrongMoveSaysWhy(t *testing.T) {
	blocks := func(b ...adversary.Block) adversary.Move { return adversary.Move{Blocks: b} }
	for want, move := range map[string]adversary.Move{
		"Issuer is 0; use one of the adversary's nodes": blocks(adversary.Block{}),
		"To is 3; use one of the honest nodes":          blocks(adversary.Block{Issuer: 3, To: []int{3}}),
		`references "lost"`:                             blocks(adversary.Block{Issuer: 3, BlockRefs: []string{"lost"}}),
		"has the Output -1":                             blocks(adversary.Block{Issuer: 3, Spend: adversary.Spend{Name: "x", Output: -1}}),
		"unknown Parent":                                blocks(adversary.Block{Issuer: 3, Spend: adversary.Spend{Name: "x", Parent: "p"}}),
		"two different blocks":                          blocks(adversary.Block{Issuer: 3, Name: "b"}, adversary.Block{Issuer: 3, Name: "b", Seq: 7}),
		"there is no link":                              {Links: []adversary.Link{{From: 0, To: 2}}},
		"delay":                                         {Links: []adversary.Link{{From: 0, To: 1, Delay: -1}}},
		"a submission's Node is 9":                      {Submissions: []adversary.Submission{{Node: 9}}},
		"a conduct's Node is 1":                         {Conducts: []adversary.Conduct{{Node: 1}}},
	} {
		_, err := open(t, &script{move: move}).Step(0)
		require.ErrorContains(t, err, want)
	}
}
