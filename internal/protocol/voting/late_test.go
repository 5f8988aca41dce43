package voting

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Three chains grow on rival spends, and the issuers stay on one for a while and then
// move. A node that gets whole stretches of a chain at a time sees long runs of late blocks.
func TestRunsOfLateBlocksCountAsIfTheyHadComeInOrder(t *testing.T) {
	for seed := range uint64(40) {
		r := rand.New(rand.NewPCG(seed, 0))
		inOrder, late := newFixture(t, Config{}), newFixture(t, Config{})
		var (
			txs    []*ledger.Transaction
			chains [3][]*tangle.Block
			sides  [4]int
		)
		for side := range chains {
			txs = append(txs, inOrder.spend(0))
			chains[side] = append(chains[side], inOrder.issue(n1, txs[side]))
		}
		for range 150 {
			issuer := r.IntN(len(sides))
			if r.IntN(12) == 0 {
				sides[issuer] = r.IntN(len(chains))
			}
			chain := chains[sides[issuer]]
			var tx *ledger.Transaction
			if r.IntN(3) == 0 {
				// Some of these are rivals of a spend on another chain.
				tx = inOrder.spend(1 + r.IntN(90))
			}
			b := inOrder.block(issuer, tx, chain[len(chain)-1-r.IntN(min(len(chain), 3))])
			if missing, err := inOrder.Book(inOrder.now, b); err != nil || missing != nil {
				continue // its own chain already spends that output
			}
			inOrder.Confirm(inOrder.now)
			if chains[sides[issuer]] = append(chain, b); tx != nil {
				txs = append(txs, tx)
			}
		}
		for slices.ContainsFunc(chains[:], func(chain []*tangle.Block) bool { return len(chain) > 0 }) {
			chain := &chains[r.IntN(len(chains))]
			count := min(len(*chain), 1+r.IntN(40))
			late.book((*chain)[:count]...)
			*chain = (*chain)[count:]
		}
		for i, tx := range txs {
			require.Equal(t, inOrder.Supporters(inOrder.entry(tx)), late.Supporters(late.entry(tx)), "seed %d, transaction %d", seed, i)
		}
	}
}
