package evidence

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// history scripts the blocks of three equal nodes, of which any two are a quorum.
type history struct {
	nodetest.Net
	blocks []*tangle.Block
	result result.Result
}

func newHistory(t *testing.T) *history {
	return &history{Net: nodetest.New(t, 1, 1, 1).Under(t, network.Certified)}
}

func (h *history) sign(c tangle.Content) {
	c.Seq, c.BlockRefs = uint64(len(h.blocks)+1), []digest.ID{h.GenesisBlock}
	h.blocks = append(h.blocks, tangle.Sign(h.ID, h.Keys[c.Issuer], c))
}

func (h *history) spend(outputs ...int) digest.ID {
	var spends []ledger.Spend
	for _, index := range outputs {
		spends = append(spends, ledger.Spend{Output: h.GenesisOutput(index), Key: nodetest.Owner})
	}
	tx := ledger.Sign(h.ID, uint64(len(h.blocks)), spends, []ledger.Output{{Amount: uint64(len(outputs)) * nodetest.Amount, Owner: nodetest.Owner.Public()}})
	h.sign(tangle.Content{Transaction: tx})
	return tx.ID()
}

func (h *history) state(st tangle.Statement, nodes ...int) {
	for _, node := range nodes {
		h.sign(tangle.Content{Issuer: node, Statements: []tangle.Statement{st}})
	}
}

// decide has two nodes back and lock a spend.
func (h *history) decide(tx digest.ID, round, cites uint64, a, b int) result.Side {
	h.state(tangle.Statement{Kind: tangle.Back, Round: round, Cites: cites, Transaction: tx}, a, b)
	h.state(tangle.Statement{Kind: tangle.Lock, Round: round, Transaction: tx}, a, b)
	return result.Side{Spend: tx, Confirmed: tx, Node: "n1", Supporters: []string{h.Nodes[a].Name, h.Nodes[b].Name}}
}

func (h *history) violate(output int, sides ...result.Side) {
	h.result.Safety.Violations = append(h.result.Safety.Violations, result.Violation{Output: h.GenesisOutput(output), Sides: sides})
}

func (h *history) evidence(t *testing.T) []Violation {
	dir, recent := t.TempDir(), Recent{Network: h.Definition, Limit: MaxRecent}
	recent.Add(h.blocks, &h.result)
	require.NoError(t, recent.Write(dir, &h.result))
	e, err := Read(dir)
	require.NoError(t, err)
	require.NoError(t, e.prove(h.Network, confirm.Certified{}, 3))
	return e.Violations
}

func TestWhoFollowsAForgedCertificateIsNotAccused(t *testing.T) {
	h := newHistory(t)
	x, y := h.spend(0), h.spend(0)
	first := h.decide(x, 0, 0, 0, 1)
	// n2 breaks its lock to make a certificate, which rightly releases that of n1.
	h.state(tangle.Statement{Kind: tangle.Back, Round: 4, Transaction: y}, 1, 2)
	h.violate(0, first, h.decide(y, 5, 4, 0, 2))
	accused := h.evidence(t)[0].Accused
	require.Len(t, accused, 1)
	require.Equal(t, "n2 locked x in round 0, and backed y in round 4 without citing a certificate that releases the lock",
		accused[0].Node+" "+accused[0].Describe(func(id digest.ID) string { return map[digest.ID]string{x: "x", y: "y"}[id] }))
}

func TestALockOnADeadSpendIsNotHeldAgainstANode(t *testing.T) {
	h := newHistory(t)
	x, y, z := h.spend(0, 1), h.spend(0), h.spend(1)
	first := h.decide(x, 0, 0, 0, 1)
	h.violate(0, first, h.decide(y, 5, 0, 0, 2))
	accused := h.evidence(t)[0].Accused
	require.Len(t, accused, 1)
	require.True(t, accused[0].Node == "n1" && accused[0].UnlessDead)

	// If n2 has had z confirmed too, n1 may have seen x die before it backed y.
	h.violate(1, first, h.decide(z, 0, 0, 1, 2))
	violations := h.evidence(t)
	require.Empty(t, violations[0].Accused)
	require.Equal(t, violations[1].Output, violations[0].Excuse.Output)
	require.Len(t, violations[1].Accused, 1)
	require.Equal(t, "n2", violations[1].Accused[0].Node)
}
