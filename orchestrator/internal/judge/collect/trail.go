package collect

import (
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// trail finds out that a transaction was passed on before anyone confirms it:
// another honest node references its block, or a later block of the same issuer that
// descends from it.
type trail struct {
	// links holds the blocks that lead to a transaction not known to be passed on.
	links map[digest.ID]*trailLink
	// recent and older map referenced blocks to the node that referenced them, or
	// to several, for a reference that is heard of before its block.
	recent, older map[digest.ID]int
}

const (
	several    = -1
	recentRefs = 1 << 14
)

type trailLink struct {
	id      digest.ID
	issuer  int
	tx      *Transaction
	parents []*trailLink
}

// issued takes in a block. All the adversary's nodes count as the one issuer
// adversary, and what they reference is not passed on by that.
func (t *trail) issued(node, adversary int, b *tangle.Block, tx *Transaction) {
	if len(t.recent) >= recentRefs {
		t.recent, t.older = map[digest.ID]int{}, t.recent
	}
	var parents []*trailLink
	for _, refs := range [][]digest.ID{b.BlockRefs, b.TransactionRefs} {
		for _, ref := range refs {
			switch by, ok := t.recent[ref]; {
			case node == adversary:
			case !ok:
				t.recent[ref] = node
			case by != node:
				t.recent[ref] = several
			}
			switch link := t.links[ref]; {
			case link == nil:
			case link.issuer == node:
				parents = append(parents, link)
			case node != adversary:
				t.pass(link)
			}
		}
	}
	if parents == nil && (tx == nil || tx.PassedOn) {
		return
	}
	link := &trailLink{b.ID(), node, tx, parents}
	t.links[link.id] = link
	for _, refs := range []map[digest.ID]int{t.recent, t.older} {
		if by, ok := refs[link.id]; ok && by != node {
			t.pass(link)
		}
	}
}

func (t *trail) pass(first *trailLink) {
	for stack := []*trailLink{first}; len(stack) > 0; {
		link := stack[len(stack)-1]
		stack = append(stack[:len(stack)-1], link.parents...)
		if link.tx != nil {
			link.tx.PassedOn = true
		}
		link.tx, link.parents = nil, nil
		delete(t.links, link.id)
	}
}
