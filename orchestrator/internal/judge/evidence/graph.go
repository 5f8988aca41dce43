package evidence

import (
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// graph is the Voting DAG of some blocks, read straight from their references.
// It shares no code with the engine whose confirmations it is there to check.
type graph struct {
	blocks map[digest.ID]*tangle.Block
	// carriers holds, for each transaction, a block that carries it.
	carriers map[digest.ID]*tangle.Block
	// children leads from a block or a transaction to all that vote for it directly.
	children map[digest.ID][]edge
}

// edge is a direct vote, with the one or two blocks that prove it.
type edge struct {
	from, to digest.ID
	blocks   [2]*tangle.Block
}

func newGraph(blocks []*tangle.Block) *graph {
	g := &graph{blocks: map[digest.ID]*tangle.Block{}, carriers: map[digest.ID]*tangle.Block{}, children: map[digest.ID][]edge{}}
	link := func(from, to digest.ID, blocks ...*tangle.Block) {
		e := edge{from: from, to: to}
		copy(e.blocks[:], blocks)
		g.children[to] = append(g.children[to], e)
	}
	for _, b := range blocks {
		g.blocks[b.ID()] = b
	}
	for _, b := range blocks {
		for _, parent := range b.BlockRefs {
			link(b.ID(), parent, b)
		}
		for _, id := range b.TransactionRefs {
			if parent := g.blocks[id]; parent != nil && parent.Transaction != nil {
				link(b.ID(), parent.Transaction.ID(), b, parent)
			}
		}
		if tx := b.Transaction; tx != nil {
			link(b.ID(), tx.ID(), b)
			if g.carriers[tx.ID()] == nil {
				g.carriers[tx.ID()] = b
				for _, in := range tx.Inputs {
					link(tx.ID(), in.Transaction, b)
				}
			}
		}
	}
	return g
}

// future maps each block that votes for a transaction, and each transaction that
// descends from it, to the first edge of a shortest path there.
func (g *graph) future(transaction digest.ID) map[digest.ID]*edge {
	paths := map[digest.ID]*edge{transaction: nil}
	for queue := []digest.ID{transaction}; len(queue) > 0; queue = queue[1:] {
		for _, e := range g.children[queue[0]] {
			if _, seen := paths[e.from]; !seen {
				paths[e.from], queue = &e, append(queue, e.from)
			}
		}
	}
	return paths
}

// firstVotes maps each issuer to its first block among the paths that future returned.
func (g *graph) firstVotes(paths map[digest.ID]*edge) map[int]*tangle.Block {
	first := map[int]*tangle.Block{}
	for id := range paths {
		if b := g.blocks[id]; b != nil && (first[b.Issuer] == nil || first[b.Issuer].After(b)) {
			first[b.Issuer] = b
		}
	}
	return first
}
