package solidify

import (
	"errors"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/voting"
)

// ErrInvalidParent is why a block that references an invalid block is invalid too.
var ErrInvalidParent = errors.New("it references an invalid block")

// rejected is a buffer's memory of recent invalid blocks.
type rejected struct {
	invalid      map[digest.ID]error
	invalidOrder []digest.ID
	// conflicting says that some block is invalid because its past cone holds both
	// sides of a conflict. issuers holds those whose blocks have been rejected since.
	conflicting bool
	issuers     map[int]bool
}

// Invalid says why a recent block was rejected, or returns nil.
func (f *Buffer) Invalid(id digest.ID) error { return f.invalid[id] }

// Reject marks a correctly signed block as invalid, along with all that wait for it,
// and returns how many blocks that was.
func (f *Buffer) Reject(b *tangle.Block, err error) uint64 {
	if f.conflicting = f.conflicting || errors.Is(err, ledger.ErrNotConflictFree); f.conflicting {
		f.issuers[b.Issuer] = true
	}
	return f.RejectUnsigned(b.ID(), err)
}

// RejectUnsigned is Reject for a block that anyone could have made.
func (f *Buffer) RejectUnsigned(id digest.ID, err error) (count uint64) {
	for ids := []digest.ID{id}; len(ids) > 0; ids, err = ids[1:], ErrInvalidParent {
		count++
		ids = append(ids, f.markInvalid(ids[0], err)...)
	}
	return count
}

// markInvalid remembers an invalid block, and drops and returns those that reference it.
func (f *Buffer) markInvalid(id digest.ID, err error) (children []digest.ID) {
	if len(f.invalidOrder) == MaxInvalid {
		delete(f.invalid, f.invalidOrder[0])
		f.invalidOrder = f.invalidOrder[1:]
	}
	f.invalid[id], f.invalidOrder = err, append(f.invalidOrder, id)
	for _, w := range f.take(voting.Missing{ID: id}) {
		f.remove(w)
		children = append(children, w.Block.ID())
		if f.conflicting {
			f.issuers[w.Block.Issuer] = true
		}
	}
	return children
}

// RejectedWeight is the weight of the issuers whose blocks have been rejected since one
// was for holding both sides of a conflict.
func (f *Buffer) RejectedWeight() (weight uint64) {
	for issuer := range f.issuers {
		weight += f.network.Weights[issuer]
	}
	return weight
}

// ForgetInvalid clears the list of invalid blocks if a conflict put any on it, and
// reports whether it did. Call it after settling: once a conflict is final, a block that
// votes for both its sides is no longer invalid, and only counts as lost.
func (f *Buffer) ForgetInvalid() bool {
	if !f.conflicting {
		return false
	}
	clear(f.invalid)
	clear(f.issuers)
	f.invalidOrder, f.conflicting = nil, false
	return true
}
