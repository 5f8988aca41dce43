package keys

import (
	"sync"

	"github.com/oasisprotocol/curve25519-voi/primitives/ed25519"
	"github.com/oasisprotocol/curve25519-voi/primitives/ed25519/extra/cache"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
)

// expanded caches the precomputed tables of recent signers' keys, which make a check a
// third faster.
var expanded = cache.NewVerifier(cache.NewLRUCache(2048))

var batches = sync.Pool{New: func() any { return ed25519.NewBatchVerifier() }}

// minBatch is the size below which a batch is no faster than single checks.
const minBatch = 3

// Claim says that Key signed Hash.
type Claim struct {
	Key       Public
	Hash      digest.ID
	Signature Signature
}

// Verify checks the claim.
func (c *Claim) Verify() bool { return expanded.Verify(c.Key[:], c.Hash[:], c.Signature[:]) }

// VerifyAll checks each claim, as one batch. It is safe for concurrent use.
func VerifyAll(claims []Claim) []bool {
	if len(claims) < minBatch {
		valid := make([]bool, len(claims))
		for i := range claims {
			valid[i] = claims[i].Verify()
		}
		return valid
	}
	batch := batches.Get().(*ed25519.BatchVerifier)
	for i := range claims {
		c := &claims[i]
		expanded.Add(batch, c.Key[:], c.Hash[:], c.Signature[:])
	}
	_, valid := batch.Verify(nil)
	batches.Put(batch.Reset())
	return valid
}
