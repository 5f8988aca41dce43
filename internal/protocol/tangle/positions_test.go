package tangle

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

func TestPositionsAgreeWithAMap(t *testing.T) {
	// Few prefixes make IDs share their hashes; the second start crosses 2^32.
	for _, prefixes := range []uint64{5, math.MaxUint64} {
		for _, first := range []int{0, math.MaxUint32 - 300} {
			random := rand.New(rand.NewPCG(prefixes, uint64(first)))
			tangle := New(&network.Network{Weights: []uint64{1}, Quorum: 1}, first)
			var ids []digest.ID
			want := map[digest.ID]int{}
			for step := range 3000 {
				if growing := step/500%2 == 0; len(want) > 0 && random.IntN(4) == 0 == growing {
					position := tangle.From(tangle.First() + random.IntN(tangle.Len())*random.IntN(2))
					delete(want, tangle.At(position).id)
					tangle.Forget(position)
				} else {
					var id digest.ID
					binary.LittleEndian.PutUint64(id[:], random.Uint64N(prefixes))
					binary.LittleEndian.PutUint64(id[8:], uint64(step))
					ids, want[id] = append(ids, id), tangle.Next()
					tangle.Attach(0, &Block{id: id}, nil)
				}
				for range 20 {
					id := ids[max(0, len(ids)-1-random.IntN(600))]
					position, found := tangle.Position(id)
					if wanted, held := want[id]; found != held || position != wanted {
						require.Fail(t, "wrong position", "step %d: %d, %v for %d, %v", step, position, found, wanted, held)
					}
				}
			}
		}
	}
}
