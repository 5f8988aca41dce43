package estimate

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// dag is the Tangle of the paper's omniscient observer, who has every block
// from the moment of its issue.
type dag struct {
	blocks []block
}

type block struct {
	id       uint64
	issuedAt clock.Time
	issuer   int
	sampled  bool
	// refs holds references of both kinds, and parents their places after link.
	refs    []uint64
	parents []int32
}

// short cuts an ID to 64 bits, which is enough to tell a measurement's blocks apart.
func short(id digest.ID) uint64 { return binary.BigEndian.Uint64(id[:]) }

func (d *dag) add(b *tangle.Block, sampled bool) {
	refs := make([]uint64, 0, len(b.BlockRefs)+len(b.TransactionRefs))
	for _, kind := range [][]digest.ID{b.BlockRefs, b.TransactionRefs} {
		for _, ref := range kind {
			refs = append(refs, short(ref))
		}
	}
	d.blocks = append(d.blocks, block{id: short(b.ID()), issuedAt: b.IssuedAt, issuer: b.Issuer, sampled: sampled, refs: refs})
}

// link sorts the blocks by time, and finds their parents among the earlier ones.
func (d *dag) link() {
	slices.SortStableFunc(d.blocks, func(a, b block) int { return cmp.Compare(a.issuedAt, b.issuedAt) })
	places := make(map[uint64]int32, len(d.blocks))
	for i := range d.blocks {
		b := &d.blocks[i]
		b.parents = b.parents[:0]
		for _, ref := range b.refs {
			if place, ok := places[ref]; ok {
				b.parents = append(b.parents, place)
			}
		}
		places[b.id] = int32(i)
	}
}

// meanTips averages over time the number of blocks that nothing references yet.
func (d *dag) meanTips(from, to clock.Time) (float64, bool) {
	if len(d.blocks) == maxBlocks {
		to = d.blocks[maxBlocks-1].issuedAt
	}
	referenced := slices.Repeat([]clock.Time{to}, len(d.blocks))
	for _, b := range d.blocks {
		for _, parent := range b.parents {
			referenced[parent] = min(referenced[parent], b.issuedAt)
		}
	}
	var sum float64
	for i, b := range d.blocks {
		sum += max(referenced[i].Sub(max(b.issuedAt, from)), 0).Seconds()
	}
	return sum / to.Sub(from).Seconds(), len(d.blocks) > 0 && to > from
}

// growth sums the sampled blocks' Witness Weights at each of the first multiples of step.
func (d *dag) growth(weights []float64, step time.Duration, ages int) []float64 {
	var samples []int
	for i, b := range d.blocks {
		if b.sampled {
			samples = append(samples, i)
		}
	}
	sums := make([]float64, ages)
	// Each pass follows 64 samples as bits: cones[i] holds those in block i's
	// past cone, and witnessed[n] those that node n has witnessed.
	cones, witnessed := make([]uint64, len(d.blocks)), make([]uint64, len(weights))
	for batch := range slices.Chunk(samples, 64) {
		clear(cones)
		clear(witnessed)
		for bit, i := range batch {
			cones[i] = 1 << bit
		}
		for i, b := range d.blocks {
			for _, parent := range b.parents {
				cones[i] |= cones[parent]
			}
			for added := cones[i] &^ witnessed[b.issuer]; added != 0; added &= added - 1 {
				age := b.issuedAt.Sub(d.blocks[batch[bits.TrailingZeros64(added)]].issuedAt)
				if point := int(max(age-1, 0) / step); point < ages {
					sums[point] += weights[b.issuer]
				}
			}
			witnessed[b.issuer] |= cones[i]
		}
	}
	for point := 1; point < ages; point++ {
		sums[point] += sums[point-1]
	}
	return sums
}
