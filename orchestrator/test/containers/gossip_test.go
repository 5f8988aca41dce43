package containers

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestATransactionCrossesALine(t *testing.T) {
	// Three of the four must vote, so neither end can confirm with its neighbour alone.
	c := newCluster(t, 1, 1, 1, 1)
	line := []*node{c.start(0)}
	for i := 1; i < len(c.Nodes); i++ {
		line = append(line, c.start(i, line[i-1]))
	}
	neighbours := [][]string{{"n2"}, {"n1", "n3"}, {"n2", "n4"}, {"n3"}}
	for i, n := range line {
		n.awaitPeers(len(neighbours[i]))
	}
	first, last := line[0], line[3]

	out := c.Transfers(0, 1)[0]
	receipt, err := first.Submit(c.ctx, out)
	require.NoError(t, err)
	last.awaitConfirmed(out)
	block, err := last.Block(c.ctx, receipt.Block)
	require.NoError(t, err)
	require.Equal(t, first.name, block.Issuer)

	back := c.Transfer(out.OutputID(0), 0)
	last.submit(back)
	first.awaitConfirmed(back)
	for i, n := range line {
		n.awaitConfirmed(out, back)
		s := n.status()
		require.Equal(t, first.status().LedgerDigest, s.LedgerDigest, n.name)
		require.ElementsMatch(t, neighbours[i], s.Peers, n.name)
		require.Zero(t, s.Counts.InvalidBlocks, n.name)
	}
}
