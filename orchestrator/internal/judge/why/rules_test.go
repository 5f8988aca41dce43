package why

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

const certified = "protocol.confirmation=certified"

func playAndRead(t *testing.T, p *plan.Plan) (played, *reading) {
	t.Parallel()
	run := play(t, p)
	return run, read(t, p, run.dir)
}

// reported returns the weight in a node's last event of one kind up to a time.
func (r *reading) reported(node string, kind event.Kind, spend digest.ID, round uint64, until float64) (share float64) {
	var total uint64
	for _, n := range r.Network.Nodes {
		total += n.Weight
	}
	for _, e := range r.events[node] {
		if e.Kind == event.TransactionConfirmed && e.ID == spend && e.Time.Sub(r.Origin).Seconds() >= until {
			break
		}
		if e.Kind == kind && e.ID == spend && e.Round == round && e.Time.Sub(r.Origin).Seconds() <= until+1e-6 {
			share = float64(e.Weight) / float64(total)
		}
	}
	return share
}

// checkStatements holds each listed statement to the signed block and to the links' delays.
func (r *reading) checkStatements(t *testing.T, c Confirmation, kind tangle.StatementKind, list []Vote) (voters []string, weight float64) {
	for _, v := range list {
		b := r.blocks[v.Block]
		require.Equal(t, v.Voter, r.Network.Nodes[b.Issuer].Name)
		require.True(t, slices.ContainsFunc(b.Statements, func(s tangle.Statement) bool {
			return s.Kind == kind && s.Round == *c.Round && s.Transaction == c.Confirmed
		}))
		require.InDelta(t, r.issued[v.Block], v.Issued, 1e-5)
		earliest := v.Issued
		for i := range v.Via[1:] {
			earliest += r.delays[v.Via[i]+">"+v.Via[i+1]]
		}
		require.Equal(t, c.Node, v.Via[len(v.Via)-1])
		require.True(t, earliest-1e-5 <= v.Arrived && v.Arrived <= v.Counted && v.Counted <= c.At, "%+v", v)
		voters, weight = append(voters, v.Voter), weight+v.Weight
	}
	return voters, weight
}

func (r *reading) checkLocks(t *testing.T, c Confirmation) (backing float64) {
	_, counted := r.counted(c.Node, c.Spend)
	lockers, weight := r.checkStatements(t, c, tangle.Lock, c.Votes)
	require.Equal(t, counted, lockers)
	require.InDelta(t, c.Weight, weight, 1e-9)
	_, backing = r.checkStatements(t, c, tangle.Back, c.Certificate)
	require.GreaterOrEqual(t, backing, c.Required-1e-9)
	return backing
}

func TestACertifiedViolationNamesWhoBrokeARule(t *testing.T) {
	run, r := playAndRead(t, plantest.Shipped(t, "twins", certified, "protocol.rate=20", "load.tps=0"))
	e := run.explain(t, Question{})
	e.Accuse(run.dir, run.trace, run.result)
	require.Len(t, e.Confirmations, 2)
	for _, c := range e.Confirmations {
		r.checkLocks(t, c)
	}
	require.Len(t, e.Violations[0].Accused, 1)
	require.Contains(t, words(e.Text()), "a1 (40%) backed both A and B in round 0, as the twins a1, t1.")
	require.NotContains(t, e.Text(), "vote")

	e = run.explain(t, Question{})
	e.Accuse(t.TempDir(), run.trace, run.result)
	require.Contains(t, e.Text(), "without the evidence")
}

const evenSplit = `
duration: 3s
nodes: {count: 4}
topology: {kind: complete}
protocol: {confirmation: certified, rate: 20, epoch: 2s}
load: {tps: 0}
timeline:
  - {at: 0.5s, partition: [[n1, n2], [n3, n4]]}
  - {at: 1s, double_spend: [n1, n3]}
`

func TestALaterRoundIsExplainedAsTheNodesReportedIt(t *testing.T) {
	run, r := playAndRead(t, plantest.New(t, evenSplit+"  - {at: 2.5s, heal: all}"))
	conflict := run.result.Conflicts[0]
	require.Positive(t, *conflict.Round)
	for _, node := range nodes(1, 4) {
		c := run.explain(t, Question{conflict.Winner.String(), node}).Confirmations[0]
		require.Equal(t, conflict.Round, c.Round)
		require.InDelta(t, r.reported(node, event.Backing, c.Spend, *c.Round, c.At-1e-6), r.checkLocks(t, c), 1e-9)
	}
}

func TestMissingStatementsHaveTheirReasons(t *testing.T) {
	const noBeacon = "  - {at: 0.6s, kill: [b1, b2, b3, b4]}\n"
	for name, c := range map[string]struct {
		steps, text string
		want        Reason
	}{
		"partition": {"", "n3, n4 (50%): backed B", BackedRival},
		"no beacon": {noBeacon + "  - {at: 2.5s, heal: all}", "so no further round began", BackedRival},
	} {
		t.Run(name, func(t *testing.T) {
			run, _ := playAndRead(t, plantest.New(t, evenSplit+c.steps, "grace=6s"))
			e := run.explain(t, Question{"A", "n1"})
			u := e.Unconfirmed[0]
			first := u.Rounds[0]
			require.Equal(t, nodes(1, 2), first.Backers)
			require.False(t, first.Certified)
			require.Equal(t, map[string]Reason{"n3": c.want, "n4": c.want}, reasons(Unconfirmed{Missing: first.Missing}))
			require.Contains(t, words(e.Text()), c.text)
			require.Equal(t, c.steps != "", u.MissedEpochs > 0)
			require.Equal(t, 0.5, first.BackWeight)
		})
	}
}

func TestLocksThatACutHoldsUp(t *testing.T) {
	// A comes first to n3 and n4. Their backs leave at 2 s, before the cut, and their locks after it.
	run, _ := playAndRead(t, plantest.New(t, `
duration: 4s
grace: 1s
nodes: {count: 4}
topology: {kind: complete}
links: {delay: 500ms}
protocol: {confirmation: certified, rate: 4, issuance: eager, epoch: 60s}
load: {tps: 0}
timeline:
  - {at: 0s, link: {from: n2, to: n3, delay: 600ms}}
  - {at: 0s, link: {from: n2, to: n4, delay: 600ms}}
  - {at: 1.5s, double_spend: [n1, n2]}
  - {at: 2.3s, partition: [[n1, n2], [n3, n4]]}
`))
	var seen []string
	for _, spend := range run.result.Conflicts[0].Spends {
		for _, r := range run.explain(t, Question{spend.String(), "n1"}).Unconfirmed[0].Rounds {
			for _, m := range r.Missing {
				if r.Certified && m.Where != nil && len(linksOf(m.Where.Holds, Partition)) > 0 {
					seen = append(seen, fmt.Sprint(m.Voter, " ", m.Reason))
				}
			}
		}
	}
	require.Equal(t, []string{"n3 held", "n4 held"}, seen)
}

func TestMarginRequiresALeadOverTheRival(t *testing.T) {
	run, r := playAndRead(t, plantest.New(t, `
duration: 3s
nodes: {count: 10}
topology: {kind: complete}
protocol: {confirmation: margin, rate: 50, srrs: false}
load: {tps: 0}
timeline:
  - {at: 0.5s, partition: [[n1, n2, n3, n4, n5, n6], [n7, n8, n9, n10]]}
  - {at: 1s, double_spend: [n1, n7]}
  - {at: 2.5s, heal: all}
`))
	rivals := 0
	for _, node := range nodes(1, 10) {
		e := run.explain(t, Question{"A", node})
		c, rival := e.Confirmations[0], 0.0
		if c.Rival != nil {
			rival, rivals = c.Rival.Weight, rivals+1
			require.Contains(t, words(e.Text()), "as its rival B")
		}
		require.InDelta(t, 0.7+rival, c.Required, 1e-9)
		require.GreaterOrEqual(t, c.Weight, c.Required)
		// The last report before the confirmation is the rival's weight at that moment.
		var reported float64
		for _, e := range r.events[node] {
			if e.Kind == event.TransactionConfirmed && e.ID == c.Spend {
				break
			} else if e.Kind == event.Approval && e.ID != c.Spend {
				reported = float64(e.Weight) / float64(run.trace.TotalWeight)
			}
		}
		require.InDelta(t, reported, rival, 1e-9)
	}
	require.Positive(t, rivals)
}

// A reason must have held when the round began, whatever the voter did later.
func TestReasonsAreThoseOfTheirRound(t *testing.T) {
	if testing.Short() {
		t.Skip("it plays 21 nodes")
	}
	run, r := playAndRead(t, plantest.Shipped(t, "zero-weight", certified))
	checked := 0
	for _, spend := range run.result.Conflicts[0].Spends {
		for _, u := range run.explain(t, Question{Transaction: spend.String()}).Unconfirmed {
			for _, round := range u.Rounds[1:] {
				for _, m := range round.Missing {
					events := r.events[m.Voter]
					i := slices.IndexFunc(events, func(e *event.Event) bool { return e.Kind == event.Coin && e.Epoch == round.Round && !e.Fallback })
					if !round.Certified && i < 0 {
						require.Equal(t, NoBeacon, m.Reason)
					}
					if m.Reason == LockedRival || m.Reason == HeardLate {
						require.Equal(t, m.Reason == HeardLate, *m.Since > events[i].Time.Sub(r.Origin).Seconds(), "%+v", m)
						checked++
					}
				}
			}
		}
	}
	require.Positive(t, checked)
}
