package tangle

import (
	"encoding/binary"
	"math/rand/v2"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/paged"
)

// scatter seeds the hash, so that an issuer cannot search for IDs that collide in the
// index. No result depends on its value.
var scatter = rand.Uint64() | 1

// positions is the Tangle's index: open addressing, with a hash of the ID in the
// high half of each slot and the position, modulo 2^32, in the low half. A map
// would hold every ID again, and take five times the memory.
type positions struct {
	slots []uint64
	used  int
	// scatter is the process's. It is kept here so that another process can resume a snapshot.
	scatter uint64
}

// hashOf hashes an ID. It never returns 0, which marks a free slot.
func (p *positions) hashOf(id *digest.ID) uint32 {
	return uint32(binary.LittleEndian.Uint64(id[:])*p.scatter>>32) | 1
}

// home is the slot at which the search for a hash begins.
func (p *positions) home(hash uint32) int { return int(uint64(hash) * uint64(len(p.slots)) >> 32) }

// find returns an ID's position in blocks.
func (p *positions) find(id *digest.ID, blocks *paged.Array[Solid]) (int, bool) {
	if p.used == 0 {
		return 0, false
	}
	hash, mask, first := p.hashOf(id), len(p.slots)-1, blocks.First()
	for i := p.home(hash); p.slots[i] != 0; i = (i + 1) & mask {
		if slot := p.slots[i]; uint32(slot>>32) == hash {
			if position := first + int(uint32(slot)-uint32(first)); blocks.At(position).id == *id {
				return position, true
			}
		}
	}
	return 0, false
}

func (p *positions) slotOf(id *digest.ID, position int) uint64 {
	return uint64(p.hashOf(id))<<32 | uint64(uint32(position))
}

func (p *positions) add(id *digest.ID, position int) {
	if p.scatter == 0 {
		p.scatter = scatter
	}
	if p.used++; 2*p.used > len(p.slots) {
		old := p.slots
		p.slots = make([]uint64, max(64, 2*len(old)))
		for _, slot := range old {
			if slot != 0 {
				p.place(slot)
			}
		}
	}
	p.place(p.slotOf(id, position))
}

func (p *positions) place(slot uint64) {
	i := p.home(uint32(slot >> 32))
	for p.slots[i] != 0 {
		i = (i + 1) & (len(p.slots) - 1)
	}
	p.slots[i] = slot
}

// remove takes out what add put in, and closes the gap so that no search ends early.
func (p *positions) remove(id *digest.ID, position int) {
	gap, mask := p.home(p.hashOf(id)), len(p.slots)-1
	for slot := p.slotOf(id, position); p.slots[gap] != slot; {
		gap = (gap + 1) & mask
	}
	for i := (gap + 1) & mask; p.slots[i] != 0; i = (i + 1) & mask {
		if home := p.home(uint32(p.slots[i] >> 32)); (i-home)&mask >= (i-gap)&mask {
			p.slots[gap], gap = p.slots[i], i
		}
	}
	p.slots[gap] = 0
	p.used--
}
