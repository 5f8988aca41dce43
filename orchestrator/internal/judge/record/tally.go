package record

import (
	"encoding/binary"
	"math/bits"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
)

// Tally sums up a set of transactions.
type Tally struct {
	// Digest is the sum of their IDs modulo 2^256. It shares no code with the
	// node's own digest, which it is there to check.
	Digest digest.ID
	Count  int
}

// Add counts one more transaction.
func (t *Tally) Add(id digest.ID) {
	var word, carry uint64
	for i := digest.Size - 8; i >= 0; i -= 8 {
		word, carry = bits.Add64(binary.BigEndian.Uint64(t.Digest[i:]), binary.BigEndian.Uint64(id[i:]), carry)
		binary.BigEndian.PutUint64(t.Digest[i:], word)
	}
	t.Count++
}
