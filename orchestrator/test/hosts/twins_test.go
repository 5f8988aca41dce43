package hosts

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/live"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/local"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/sim"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

const adversary = "adversary: {strategy: twins, weight: 0.1}\n"

// twinPlan has the twins a1 and t1. Unless they are puppets, both run as ordinary nodes.
func twinPlan(t *testing.T, yaml string, puppets bool) (p *plan.Plan, twins [2]int) {
	p = plantest.New(t, adversary+yaml)
	twins = [2]int{p.Honest, p.Honest + 1}
	for _, twin := range twins {
		p.Hosts[twin].Puppet = puppets
	}
	return p, twins
}

// network drives a runtime directly, and keeps what n1 reports.
type network struct {
	runtime.Runtime
	t        *testing.T
	events   []event.Event
	outcomes []runtime.Outcome
	done     func() bool
}

func start(t *testing.T, p *plan.Plan, kind testnet.Kind) *network {
	n := &network{t: t}
	var err error
	if kind == testnet.Sim {
		n.Runtime, err = sim.Start(p)
	} else {
		n.Runtime, err = live.Start(t.Context(), p, live.Options{Provide: local.Start, Testnet: testnet.UniqueName("twins")})
	}
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, n.Close(t.Context())) })
	return n
}

func (n *network) Event(host int, e *event.Event) {
	if host == 0 {
		n.events = append(n.events, *e)
	}
}

func (n *network) Submitted(s runtime.Submission) { n.outcomes = append(n.outcomes, s.Outcome) }
func (n *network) Crashed(host int, why string)   { n.t.Errorf("host %d crashed: %s", host, why) }
func (n *network) ShouldYield() bool              { return n.done() }

func (n *network) await(what string, done func() bool) {
	n.t.Helper()
	n.done = done
	require.NoError(n.t, n.Advance(n.t.Context(), n.Now().Add(time.Minute), n))
	require.True(n.t, done(), "waited in vain for %s", what)
}

func (n *network) reported(kind event.Kind) (events []event.Event) {
	return slices.DeleteFunc(slices.Clone(n.events), func(e event.Event) bool { return e.Kind != kind })
}

func (n *network) requireBothConnected() {
	final, err := n.Finish(n.t.Context(), n)
	require.NoError(n.t, err)
	require.Equal(n.t, []string{"a1", "a1#2"}, final.Nodes[0].Status.Peers)
}

func TestANeighbourOfTwinsReportsTwoBlocksUnderOneNumber(t *testing.T) {
	inSimAndLocal(t, func(t *testing.T, kind testnet.Kind) {
		p, twins := twinPlan(t, "nodes: {count: 1}", true)
		n := start(t, p, kind)
		var blocks []digest.ID
		for i, twin := range twins {
			b := tangle.Sign(p.Network.ID, p.Hosts[twin].Key, tangle.Content{
				Issuer: p.Hosts[twin].Identity, Seq: 7, IssuedAt: n.Now().Add(time.Duration(i)), BlockRefs: []digest.ID{p.Network.GenesisBlock},
			})
			blocks = append(blocks, b.ID())
			n.Runtime.(runtime.Puppeteer).Order(twin, engine.Order{Injections: []engine.Injection{{Block: b, Peers: []int{0}}}})
		}
		n.await("an equivocation", func() bool { return len(n.reported(event.Equivocation)) > 0 })
		e := n.reported(event.Equivocation)[0]
		require.Equal(t, "a1", e.Issuer)
		require.ElementsMatch(t, blocks, []digest.ID{e.ID, *e.Other})
		n.requireBothConnected()
	})
}

func TestANeighbourOfUnmodifiedTwinsHearsBothSpendOneOutput(t *testing.T) {
	inSimAndLocal(t, func(t *testing.T, kind testnet.Kind) {
		p, twins := twinPlan(t, "nodes: {count: 1}", false)
		for _, twin := range twins {
			p.Hosts[twin].Protocol.Rate = 0 // so that the spend is its first block
		}
		n := start(t, p, kind)
		cut := func(cut bool) {
			for _, twin := range twins {
				require.NoError(t, n.SetLinks(t.Context(), []link.Change{{Link: link.Link{From: twin, To: 0}, Condition: link.Condition{Cut: cut}}}))
			}
		}
		// Neither twin may learn of the other's spend before it has issued its own.
		cut(true)
		var spends []digest.ID
		for i, twin := range twins {
			fund := p.Funds.Adversary
			tx := ledger.Sign(p.Network.ID, uint64(i), []ledger.Spend{fund.Spend(0)}, []ledger.Output{{Amount: fund.Amount, Owner: fund.Key.Public()}})
			spends = append(spends, tx.ID())
			n.Submit(twin, tx)
		}
		n.await("both answers", func() bool { return len(n.outcomes) == 2 })
		require.Equal(t, []runtime.Outcome{runtime.Accepted, runtime.Accepted}, n.outcomes)
		cut(false)

		n.await("a conflict", func() bool { return len(n.reported(event.Conflict)) == 2 })
		conflicts := n.reported(event.Conflict)
		require.ElementsMatch(t, spends, []digest.ID{conflicts[0].ID, conflicts[1].ID})
		// A node's first sequence number comes from its clock. Only simulated twins issue
		// in the same nanosecond, and so under the same number.
		if kind == testnet.Sim {
			require.Len(t, n.reported(event.Equivocation), 1)
		}
		n.requireBothConnected()
	})
}

func TestTwinsAreNotBlamedOnTheHonestNodes(t *testing.T) {
	inSimAndLocal(t, func(t *testing.T, kind testnet.Kind) {
		p, _ := twinPlan(t, `
duration: 3s
# n1 reaches the threshold alone, and is in every quorum, so no race can break safety.
nodes: {weights: [8, 1, 1]}
protocol: {srrs: true, epoch: 1s}
beacon: {members: 3, threshold: 2}
timeline:
  - {at: 500ms, partition: [[n2, a1]]}
  - {at: 600ms, double_spend: [n1, n2]}
  - {at: 1s, kill: b1}
  - {at: 1500ms, heal: all}
`, false)
		r, dir := play(t, p, kind)
		require.Len(t, r.Nodes, 3)
		require.NotNil(t, r.Conflicts[0].Winner)
		require.Equal(t, []result.Member{
			{Name: "b1", State: result.NodeDown}, {Name: "b2", State: result.NodeRunning}, {Name: "b3", State: result.NodeRunning},
		}, r.Beacon.Members)
		require.Contains(t, readLog(t, dir, "t1"), "connected")

		issuers := map[string]int{}
		for line, err := range report.ReadEvents(dir) {
			require.NoError(t, err)
			if e := line.Event; e != nil && e.Kind == event.BlockIssued {
				issuers[line.Node] = e.Block.Issuer
			}
		}
		require.Equal(t, map[string]int{"n1": 0, "n2": 1, "n3": 2, "a1": 3, "t1": 3}, issuers)
	})
}

func TestAStrategyCannotOrderAnOrdinaryNode(t *testing.T) {
	p := plantest.Shipped(t, "equivocate")
	p.Hosts[p.Honest].Puppet = false
	_, err := testnet.Run(t.Context(), p, testnet.Options{Runtime: testnet.Sim}, player.Options{})
	require.ErrorContains(t, err, "a1, which runs as an ordinary node and takes no orders")
}
