// Package tangle holds signed blocks and the DAG that their references form,
// with each block's Witness Weight.
package tangle

import (
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/cone"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// Solid is a block in a Tangle.
type Solid struct {
	*Block
	SolidAt clock.Time
}

// Tangle is a node's local Tangle. A block's position is its place in the order
// of solidification, and memory holds the positions from First to before Next.
type Tangle struct {
	quorum    uint64
	first     int
	blocks    []Solid
	positions positions
	witnesses *cone.DAG
}

// New returns an empty Tangle whose first block will take the given position.
func New(net *network.Network, first int) *Tangle {
	return &Tangle{
		quorum:    net.Quorum,
		first:     first,
		witnesses: cone.New(net.Weights, net.Quorum, first),
	}
}

// First is the position of the oldest block in memory.
func (t *Tangle) First() int { return t.first }

// Next is the position that the next block will take.
func (t *Tangle) Next() int { return t.first + len(t.blocks) }

// Position finds a block in memory.
func (t *Tangle) Position(id digest.ID) (int, bool) {
	if offset, ok := t.positions.find(&id, t.blocks, t.first); ok {
		return t.first + offset, true
	}
	return 0, false
}

// At returns the block at a position in memory.
func (t *Tangle) At(position int) Solid { return t.blocks[position-t.first] }

// Attach adds a block, given the positions of those of its parents of both kinds
// that are in memory. It returns the positions that it confirmed, which are valid
// until the next call.
func (t *Tangle) Attach(now clock.Time, b *Block, parents []int) []int {
	position := t.Next()
	t.blocks = append(t.blocks, Solid{b, now})
	t.positions.add(&b.id, position)
	t.witnesses.Add(position, parents)
	t.witnesses.Crossed = t.witnesses.Crossed[:0]
	t.witnesses.Mark(b.Issuer, position)
	confirmed := t.witnesses.Crossed[:0]
	for _, p := range t.witnesses.Crossed {
		if p >= t.first {
			confirmed = append(confirmed, p)
		}
	}
	return confirmed
}

// WitnessWeight is the weight of the issuers of the block's future cone.
func (t *Tangle) WitnessWeight(position int) uint64 { return t.witnesses.Weight(position) }

// Confirmed reports whether a block's Witness Weight has reached the threshold. That
// weight never falls, so the answer need not be stored.
func (t *Tangle) Confirmed(position int) bool { return t.WitnessWeight(position) >= t.quorum }

// Forget drops the oldest block from memory.
func (t *Tangle) Forget() {
	t.positions.remove(&t.blocks[0].id, t.first)
	t.blocks[0] = Solid{}
	t.blocks, t.first = t.blocks[1:], t.first+1
	t.witnesses.Forget(t.first)
}
