package explain

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/view"
)

func certifiedExample(t *testing.T) string {
	text, err := os.ReadFile("../../../../examples/certified-tangle.yaml")
	require.NoError(t, err)
	return string(text)
}

func TestLocksConfirmAndVotesDoNot(t *testing.T) {
	text := certifiedExample(t)
	s := evaluate(t, text)
	require.Equal(t, []string{"x"}, s.ConfirmedTransactions)
	three := []string{"a", "b", "c"}
	require.Equal(t, []view.Round{
		{BackWeight: 2, Backers: three[:2], Lockers: []string{}},
		{Round: 1, BackWeight: 3, Backers: three, LockWeight: 3, Lockers: three},
	}, s.Rounds["x"])
	var table strings.Builder
	require.NoError(t, s.WriteText(&table))
	require.Regexp(t, `\nx +1 +3 +3 +yes +a b c +a b c\n`, table.String())
	require.Contains(t, drawn(t, s), "round 1: backs 3, locks 3")

	s = evaluate(t, text[:strings.Index(text, "  - {id: b3")])
	require.Equal(t, s.Quorum, s.ApprovalWeight["x"])
	require.Empty(t, s.ConfirmedTransactions)
}

func TestMarginCountsTheRival(t *testing.T) {
	const text = `
nodes: {a: 7, b: 3}
transactions: {x: [genesis.0], y: [genesis.0]}
blocks: [{id: b1, issuer: b, tx: y, block_refs: [genesis]}, {id: a1, issuer: a, tx: x, block_refs: [genesis]}]
`
	require.Equal(t, []string{"x"}, evaluate(t, text).ConfirmedTransactions)
	require.Empty(t, evaluate(t, text+"confirmation: Margin").ConfirmedTransactions)
}

func TestBadStatementsNameTheirFix(t *testing.T) {
	for _, c := range [][3]string{
		{"confirmation: certified", "", "add confirmation: certified"},
		{"confirmation: certified", "confirmation: raft", "use one of approval"},
		{"{back: x}", "{back: z}", "not among the transactions"},
		{"{back: x}", "{back: x, lock: x}", "either back or lock"},
		{"{back: x}", "{back: x}, {back: x}", "twice"},
		{"{back: x}", "{back: x, round: 2, cites: 2}", "only an earlier round"},
		{"{back: x}", "{bak: x}", "use back or lock"},
		{"{back: x}", "back x", "written like"},
	} {
		tangle, err := Parse([]byte(strings.Replace(certifiedExample(t), c[0], c[1], 1)))
		if err == nil {
			_, err = tangle.Evaluate()
		}
		require.ErrorContains(t, err, c[2])
	}
}
