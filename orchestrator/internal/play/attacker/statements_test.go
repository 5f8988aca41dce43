package attacker

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/adversary"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// openCertified is open with epochs of 5 s, and starts one second into epoch 100.
func openCertified(t *testing.T, s *script) *Host {
	h, err := New(plantest.New(t, "nodes: {count: 3}\nprotocol: {confirmation: certified}\nadversary: {strategy: silent, weight: 0.25}"), s, time.Minute)
	require.NoError(t, err)
	h.Origin = clock.Time(501 * time.Second)
	return h
}

func stating(statements ...adversary.Statement) *script {
	return &script{move: adversary.Move{Blocks: []adversary.Block{{Issuer: 3, Spend: adversary.Spend{Name: "x"}, Statements: statements}}}}
}

func TestAStrategySignsAndHearsStatements(t *testing.T) {
	stated := []adversary.Statement{
		{Kind: adversary.Lock, Transaction: digest.Sum("other").String()},
		{Kind: adversary.Back, Transaction: "x", Round: tangle.MaxRound, Cites: 7},
	}
	s := stating(stated...)
	h := openCertified(t, s)
	acts, err := h.Step(h.Origin)
	require.NoError(t, err)
	block := acts.Orders[0].Injections[0].Block
	require.NoError(t, tangle.Verify(h.plan.Network, block))

	require.NoError(t, h.want([]adversary.Kind{adversary.Issued, adversary.Coin, adversary.Locks}))
	h.Event(0, &event.Event{Time: h.Origin, Kind: event.BlockIssued, Block: block})
	h.Event(0, &event.Event{Time: h.Origin, Kind: event.Coin, Epoch: 101, Fallback: true})
	h.Event(0, &event.Event{Time: h.Origin, Kind: event.Locks, ID: block.Transaction.ID(), Round: 101, Weight: 2})
	_, err = h.Step(h.Origin)
	require.NoError(t, err)
	require.Equal(t, stated, s.heard[0].Statements)
	require.Equal(t, []adversary.Event{
		{Kind: adversary.Coin, Round: 101, Began: 4 * time.Second, Fallback: true},
		{Kind: adversary.Locks, Transaction: "x", Round: 101, Weight: 2},
	}, s.heard[1:])
}

func TestAWrongStatementSaysWhy(t *testing.T) {
	back := adversary.Statement{Kind: adversary.Back, Transaction: "x"}
	for want, s := range map[string]*script{
		`the Kind "vote"`:                 stating(adversary.Statement{Kind: "vote", Transaction: "x"}),
		`names the transaction "y"`:       stating(adversary.Statement{Kind: adversary.Back, Transaction: "y"}),
		"stay within 2^53":                stating(adversary.Statement{Kind: adversary.Back, Transaction: "x", Round: tangle.MaxRound + 1}),
		"a lock in round 2 cites round 1": stating(adversary.Statement{Kind: adversary.Lock, Transaction: "x", Round: 2, Cites: 1}),
		"a back in round 2 cites round 2": stating(adversary.Statement{Kind: adversary.Back, Transaction: "x", Round: 2, Cites: 2}),
		"use at most 128":                 stating(slices.Repeat([]adversary.Statement{back}, adversary.MaxStatements+1)...),
	} {
		_, err := openCertified(t, s).Step(0)
		require.ErrorContains(t, err, want)
	}
	_, err := open(t, stating(back)).Step(0)
	require.ErrorContains(t, err, "which the rule approval does not know")
}

func TestSpamFloodsAnHonestTransactionWithNewRounds(t *testing.T) {
	const spam = "adversary: {strategy: spam, weight: 0.1, options: {factor: 0.01, statements: 128}}\n"
	_, err := Open(t.Context(), plantest.New(t, spam), time.Minute)
	require.ErrorContains(t, err, "set protocol.confirmation to certified")

	h, err := Open(t.Context(), plantest.New(t, spam+"protocol: {confirmation: certified}"), time.Minute)
	require.NoError(t, err)
	tx := h.plan.AdversarySpend("any", h.plan.Funds.Adversary.Spend(0))
	h.Event(0, &event.Event{Kind: event.BlockIssued, Block: &tangle.Block{Content: tangle.Content{Transaction: tx}}})
	acts, err := h.Step(clock.Time(100 * time.Millisecond))
	require.NoError(t, err)
	rounds := map[uint64]bool{}
	for _, in := range acts.Orders[0].Injections {
		require.NoError(t, tangle.Verify(h.plan.Network, in.Block))
		for _, st := range in.Block.Statements {
			require.Equal(t, tx.ID(), st.Transaction)
			rounds[st.Round] = true
		}
	}
	require.Len(t, rounds, 2*adversary.MaxStatements)
}

func TestAVoteNamesRoundsFromTheStart(t *testing.T) {
	h := openCertified(t, &script{})
	tx, err := h.signer.transaction(adversary.Spend{Name: "x"})
	require.NoError(t, err)
	rounds := func(after time.Duration, r scenario.Rounds) (rounds []uint64) {
		block := h.Vote(h.Origin.Add(after), Vote{For: tx, By: []int{3}, Back: r, Lock: r}).Orders[0].Injections[0].Block
		require.NoError(t, tangle.Verify(h.plan.Network, block))
		for _, st := range block.Statements {
			if st.Kind == tangle.Lock {
				rounds = append(rounds, st.Round)
			}
		}
		return rounds
	}
	require.Equal(t, []uint64{0}, rounds(3*time.Second, scenario.PresentRound))
	require.Equal(t, []uint64{101}, rounds(4*time.Second, scenario.PresentRound))
	require.Equal(t, []uint64{0}, rounds(4*time.Second, scenario.PreviousRound))
	require.Equal(t, []uint64{101}, rounds(9*time.Second, scenario.PreviousRound))
	require.Equal(t, []uint64{0}, rounds(9*time.Second, scenario.FirstRound))
	require.Equal(t, []uint64{0, 101, 102}, rounds(9*time.Second, scenario.AllRounds))
	require.Len(t, rounds(time.Hour, scenario.AllRounds), 64)
}
