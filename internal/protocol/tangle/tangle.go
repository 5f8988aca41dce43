// Package tangle holds signed blocks and the DAG that their references form,
// with each block's Witness Weight.
package tangle

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/cone"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/paged"
)

// Solid is a block in a Tangle.
type Solid struct {
	*Block
	SolidAt clock.Time
}

// Tangle is a node's local Tangle. A block's position is its place in the order
// of solidification. Memory holds the positions from First to before Next, except for
// those that have settled out of order.
type Tangle struct {
	quorum    uint64
	blocks    paged.Array[Solid]
	positions positions
	witnesses *cone.DAG
	// parents is reused from call to call, to save allocations.
	parents []int
}

// New returns an empty Tangle whose first block will take the given position.
func New(net *network.Network, first int) *Tangle {
	return &Tangle{
		quorum:    net.Quorum,
		blocks:    paged.New[Solid](first),
		witnesses: cone.New(net.Weights, net.Quorum, first),
	}
}

// First is the position of the oldest block in memory.
func (t *Tangle) First() int { return t.blocks.First() }

// Next is the position that the next block will take.
func (t *Tangle) Next() int { return t.blocks.Next() }

// Len counts the blocks in memory.
func (t *Tangle) Len() int { return t.blocks.Len() }

// Holds reports whether the block at a position is in memory.
func (t *Tangle) Holds(position int) bool { return t.blocks.Has(position) }

// From returns the lowest position in memory from the given one on, or Next.
func (t *Tangle) From(position int) int { return t.blocks.From(position) }

// HoldsParent reports whether a block in memory has a parent in memory.
func (t *Tangle) HoldsParent(position int) bool {
	t.parents = t.witnesses.AppendParents(t.parents[:0], position)
	return slices.ContainsFunc(t.parents, t.Holds)
}

// Position finds a block in memory.
func (t *Tangle) Position(id digest.ID) (int, bool) { return t.positions.find(&id, &t.blocks) }

// At returns the block at a position in memory.
func (t *Tangle) At(position int) Solid { return *t.blocks.At(position) }

// Attach adds a block, given the positions of those of its parents of both kinds
// that are in memory. It returns the positions that it confirmed, which are valid
// until the next call.
func (t *Tangle) Attach(now clock.Time, b *Block, parents []int) []int {
	position := t.Next()
	t.blocks.Append(Solid{b, now})
	t.positions.add(&b.id, position)
	t.witnesses.Add(position, parents)
	t.witnesses.Crossed = t.witnesses.Crossed[:0]
	t.witnesses.Mark(b.Issuer, position)
	confirmed := t.witnesses.Crossed[:0]
	for _, p := range t.witnesses.Crossed {
		if t.Holds(p) {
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

// Forget drops a block from memory. It must have no parent in memory.
func (t *Tangle) Forget(position int) {
	t.positions.remove(&t.At(position).id, position)
	t.blocks.Delete(position)
	t.witnesses.Remove(position)
	t.witnesses.Forget(t.First())
}

// Skip leaves the next position out, as if its block had been attached and forgotten.
func (t *Tangle) Skip() { t.blocks.Skip() }
