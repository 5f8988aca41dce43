package why

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

// fourNodes needs three votes of four, and has a conflict between n1 and n2 unless a test
// replaces its timeline.
const fourNodes = `
duration: 3s
grace: 1s
nodes: {count: 4}
topology: {kind: complete}
protocol: {rate: 20}
load: {tps: 0}
timeline: [{at: 1s, double_spend: [n1, n2]}]
`

func reasons(u Unconfirmed) map[string]Reason {
	all := map[string]Reason{}
	for _, m := range u.Missing {
		all[m.Voter] = m.Reason
	}
	return all
}

func TestAnUndecidedConflict(t *testing.T) {
	run := play(t, plantest.New(t, fourNodes, "nodes.count=6",
		"timeline=[{at: 200ms, kill: n5}, {at: 300ms, pause: n6}, {at: 500ms, partition: [[n1, n2], [n3], [n4]]}, {at: 1s, double_spend: [n1, n3]}]"))
	e := run.explain(t, Question{})
	require.Empty(t, e.Confirmations)
	require.Len(t, e.Unconfirmed, 2)
	u := run.explain(t, Question{Transaction: "A"}).Unconfirmed[0]
	require.Equal(t, u, e.Unconfirmed[0], "A has more support than B")
	require.Equal(t, []string{"n1", "n2"}, u.Supporters)
	require.Equal(t, []string{"n2", "n3", "n4"}, u.Others)
	require.InDelta(t, 1.0/3, u.Lacking, 1e-6)
	require.Equal(t, map[string]Reason{"n3": VotedRival, "n4": Unheard, "n5": VoterDown, "n6": VoterPaused}, reasons(u))
	require.Equal(t, "B", u.Missing[0].RivalName)
	require.Contains(t, linksOf(u.Missing[0].Where.Holds, Partition), "n1>n3", "n3 never got A")
	require.Equal(t, []string{"n1", "n2"}, u.Missing[1].Where.Holders)
	require.Subset(t, linksOf(u.Missing[1].Where.Holds, Partition), []string{"n1>n4", "n2>n4"})
	require.Equal(t, []float64{0.2, 0.3}, []float64{*u.Missing[2].Since, *u.Missing[3].Since})

	u = run.explain(t, Question{Transaction: "A", Node: "n4"}).Unconfirmed[0]
	require.Empty(t, u.Supporters)
	require.Equal(t, Held, reasons(u)["n2"])
	require.Equal(t, Silent, reasons(play(t, plantest.New(t, fourNodes, "adversary={strategy: silent, weight: 0.4}")).explain(t, Question{Transaction: "A"}).Unconfirmed[0])["a1"])
}

// All links into n4 get the fault, so the others confirm the load's transfers and n4 does not.
func TestEachFaultOfALinkIsNamed(t *testing.T) {
	for cause, setting := range map[Cause]string{Cut: "cut: true", Delay: "delay: 20s", Throttle: "bandwidth: 8kbit", Loss: "loss: 100%"} {
		t.Run(string(cause), func(t *testing.T) {
			run := play(t, plantest.New(t, fourNodes, "load.tps=5", "protocol.rate=60", "timeline=[{at: 0s, link: {from: n1-n3, to: n4, "+setting+"}}]"))
			require.NotEmpty(t, run.explain(t, Question{}).Unconfirmed)
			for _, tx := range run.trace.Transactions {
				if carrier := run.trace.Block(tx.Carriers[0]); carrier.Issued < 1 || carrier.Host == "n4" || len(tx.Confirmations) == 0 {
					continue
				}
				e := run.explain(t, Question{Transaction: tx.ID.Short()})
				require.Len(t, e.Confirmations[0].Votes, 3)
				u := e.Unconfirmed[0]
				require.Equal(t, "n4", u.Node)
				require.Equal(t, map[string]Reason{"n1": Held, "n2": Held, "n3": Held, "n4": Unheard}, reasons(u))
				for _, m := range u.Missing {
					require.Len(t, mattered(m.Where.Holds), 1)
					require.Equal(t, []int{0}, m.Where.Holds[0].Steps)
					require.Equal(t, cross(nodes(1, 3), nodes(4, 4)), linksOf(m.Where.Holds, cause))
				}
				return
			}
			t.Fatal("no transfer was confirmed")
		})
	}
}

func TestAConfirmationThatWasWiped(t *testing.T) {
	run := play(t, plantest.New(t, fourNodes, "timeline=[{at: 1s, double_spend: [n1, n2]}, {at: 2500ms, partition: [[n4]]}, {at: 2600ms, wipe: n4}]"))
	winner := run.trace.Spends[0]
	if len(winner.Confirmations) == 0 {
		winner = run.trace.Spends[1]
	}
	e := run.explain(t, Question{Transaction: winner.Name, Node: "n4"})
	require.Equal(t, e.Confirmations[0].At, *e.Unconfirmed[0].Forgotten)
	require.Empty(t, e.Unconfirmed[0].Supporters)
	require.Contains(t, e.Text(), "was wiped afterwards")

	loser := run.explain(t, Question{Transaction: winner.Rivals[0].String(), Node: "n1"}).Unconfirmed[0]
	require.Equal(t, winner.ID, *loser.LostTo)
}

func TestASpendThatWasRefused(t *testing.T) {
	run := play(t, plantest.New(t, fourNodes, "timeline=[{at: 100ms, partition: [[n4]]}, {at: 200ms, wipe: n4}, {at: 1s, double_spend: [n1, n4]}]"))
	refused := run.result.Timeline[2].Spends[1]
	require.Equal(t, "refused", refused.Outcome)
	require.Contains(t, words(run.explain(t, Question{Transaction: refused.ID.String()}).Text()), "handed to n4, and was refused: "+refused.Reason)
}

func TestNamingATransaction(t *testing.T) {
	run := play(t, plantest.New(t, fourNodes, "load.tps=20"))
	a := run.result.Timeline[0].Spends[0].ID
	for _, text := range []string{"A", "a", " A ", a.String(), strings.ToUpper(a.Short()), a.Short() + "…", "A (" + a.Short() + ")"} {
		id, _, err := newExplainer(run.trace, run.result).find(text)
		require.NoError(t, err, text)
		require.Equal(t, a, id, text)
	}
	_, err := Explain(run.trace, run.result, Question{Transaction: "Z"})
	require.ErrorContains(t, err, "name one of A ("+a.Short()+"), B (")
	starts := map[string]int{}
	for _, tx := range run.trace.Transactions {
		starts[tx.ID.String()[:1]]++
	}
	delete(starts, "a")
	delete(starts, "b")
	for start, count := range starts {
		_, err := Explain(run.trace, run.result, Question{Transaction: start})
		require.Equal(t, count > 1, err != nil, "%d IDs begin with %s", count, start)
	}
}
