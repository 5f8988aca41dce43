package sim

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

// forgetful is a store that gives back no confirmations.
type forgetful struct{ engine.Archive }

func (f forgetful) Record(position uint64) (engine.Record, bool) {
	record, ok := f.Archive.Record(position)
	record.Confirms = nil
	return record, ok
}

func problemsOf(t *testing.T, s *simulation) (kinds []string) {
	t.Helper()
	r, err := player.Run(t.Context(), s.plan, s, player.Options{})
	require.NoError(t, err)
	require.True(t, r.Safety.Holds && !r.Liveness.Broken(), report.Summary(r))
	for _, p := range r.Problems {
		kinds = append(kinds, string(p.Kind)+" "+p.Node)
	}
	return kinds
}

func TestStoreThatLosesConfirmationsIsCaught(t *testing.T) {
	p := plantest.New(t, "duration: 4s\nnodes: {count: 4}\nprotocol: {rate: 30}\ntimeline: [{at: 2s, restart: n2}]")
	s := build(p, func(c engine.Config) (machine, error) {
		c.Archive = forgetful{c.Archive}
		return bootEngine(c)
	})
	require.NoError(t, s.begin())
	require.Equal(t, []string{string(result.ConfirmationLost) + " n2"}, problemsOf(t, s))
}

// hushed is an engine that hides its confirmation of one transaction.
type hushed struct {
	machine
	id digest.ID
}

func (h hushed) Step(in engine.Input) engine.Result {
	answer := h.machine.Step(in)
	if f := answer.Effects; f != nil {
		f.Events = slices.DeleteFunc(f.Events, func(e event.Event) bool { return e.ID == h.id })
	}
	return answer
}

func (h hushed) Status() view.Status {
	status := h.machine.Status()
	status.LedgerDigest = digest.ID{}
	return status
}

// Liveness does not cover an adversary's transaction, so only this check notices a missing one.
func TestDifferentLedgersAreCaughtOnceHealed(t *testing.T) {
	for timeline, want := range map[string][]string{
		"[{partition: [[n1]]}, {at: 1s, heal: all}]": {string(result.LedgersDiffer) + " n4"},
		"[{link: {from: n1, to: n2, cut: true}}]":    nil,
		"[{link: {from: n1, to: n2, flap: 6s}}]":     nil,
	} {
		p := plantest.New(t, `
duration: 2s
grace: 8s
nodes: {count: 4}
topology: {kind: complete}
protocol: {rate: 30}
load: {tps: 0}
adversary: {strategy: silent, weight: 0.1}
timeline: `+timeline)
		fund := p.Funds.Adversary
		tx := ledger.Sign(p.Network.ID, 0, []ledger.Spend{fund.Spend(0)}, []ledger.Output{{Amount: fund.Amount, Owner: fund.Key.Public()}})
		s := build(p, func(c engine.Config) (machine, error) {
			e, err := bootEngine(c)
			if c.Key.Public() == p.Hosts[3].Key.Public() {
				return hushed{e, tx.ID()}, err
			}
			return e, err
		})
		require.NoError(t, s.begin())
		b := tangle.Sign(p.Network.ID, p.Hosts[4].Key, tangle.Content{Issuer: 4, Seq: 1, IssuedAt: s.now, BlockRefs: []digest.ID{p.Network.GenesisBlock}, Transaction: tx})
		s.Order(4, engine.Order{Injections: []engine.Injection{{Block: b, Peers: []int{0, 1, 2, 3}}}})
		require.Equal(t, want, problemsOf(t, s), timeline)
	}
}
