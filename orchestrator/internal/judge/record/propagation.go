package record

import (
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// propagation sets a transaction's PassedOn before any node confirms it. The proof is
// that another honest node references its block, or a descendant by the same issuer.
type propagation struct {
	// pending holds the blocks that carry, or descend from, a transaction that is not
	// known to be passed on.
	pending map[digest.ID]*pendingBlock
	// recent and older map referenced blocks to the node that referenced them, or
	// to several. They serve when a reference arrives before the block that it names.
	recent, older map[digest.ID]int
}

const (
	several    = -1
	recentRefs = 1 << 14
)

type pendingBlock struct {
	id      digest.ID
	issuer  int
	tx      *Transaction
	parents []*pendingBlock
}

// issued takes in a block. All the adversary's nodes share the number adversary,
// and their references do not count as proof.
func (p *propagation) issued(node, adversary int, b *tangle.Block, tx *Transaction) {
	if len(p.recent) >= recentRefs {
		p.recent, p.older = map[digest.ID]int{}, p.recent
	}
	var parents []*pendingBlock
	for _, refs := range [][]digest.ID{b.BlockRefs, b.TransactionRefs} {
		for _, ref := range refs {
			switch by, ok := p.recent[ref]; {
			case node == adversary:
			case !ok:
				p.recent[ref] = node
			case by != node:
				p.recent[ref] = several
			}
			switch block := p.pending[ref]; {
			case block == nil:
			case block.issuer == node:
				parents = append(parents, block)
			case node != adversary:
				p.markPassedOn(block)
			}
		}
	}
	if parents == nil && (tx == nil || tx.PassedOn) {
		return
	}
	block := &pendingBlock{b.ID(), node, tx, parents}
	p.pending[block.id] = block
	for _, refs := range []map[digest.ID]int{p.recent, p.older} {
		if by, ok := refs[block.id]; ok && by != node {
			p.markPassedOn(block)
		}
	}
}

func (p *propagation) markPassedOn(first *pendingBlock) {
	for stack := []*pendingBlock{first}; len(stack) > 0; {
		block := stack[len(stack)-1]
		stack = append(stack[:len(stack)-1], block.parents...)
		if block.tx != nil {
			block.tx.PassedOn = true
		}
		block.tx, block.parents = nil, nil
		delete(p.pending, block.id)
	}
}
