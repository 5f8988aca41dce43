package ledger

import "github.com/tanglenet/tanglenet/internal/protocol/digest"

// Digest sums up a set of transactions, whatever their order: it adds their IDs
// as big-endian numbers, modulo 2^256. The zero value is the empty set.
type Digest digest.ID

// Add puts in a transaction that is not in the set yet.
func (d *Digest) Add(id digest.ID) {
	carry := 0
	for i := len(d) - 1; i >= 0; i-- {
		carry += int(d[i]) + int(id[i])
		d[i] = byte(carry)
		carry >>= 8
	}
}

// Sum returns the digest.
func (d *Digest) Sum() digest.ID { return digest.ID(*d) }
