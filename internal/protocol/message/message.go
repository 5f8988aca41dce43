// Package message defines what neighbours send each other: the kinds of message,
// their limits and their binary encoding.
package message

import (
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Limits of a message. A sender keeps to them, and Decode enforces them.
const (
	MaxBlocks = 1024
	// MaxBlockBytes bounds the total size of a message's encoded blocks.
	MaxBlockBytes = 512 << 10
	// MaxIDs bounds each of a request's two lists.
	MaxIDs = 1024
	// MaxSpans bounds Have.
	MaxSpans = 16384
)

// Kind says which fields of a Message are used. The numbers are part of the
// gossip protocol.
type Kind uint8

// The kinds of message.
const (
	// Gossip carries Blocks: new ones, or the answer to a Request.
	Gossip Kind = 1
	// Request asks for the blocks BlockIDs, and for a block that carries each of
	// TransactionIDs.
	Request Kind = 2
	// SyncRequest asks for the solid blocks outside Have, starting at Position in
	// the peer's journal.
	SyncRequest Kind = 3
	// SyncReply carries Blocks, parents first. If More is set, the receiver should
	// ask again from Position.
	SyncReply Kind = 4
	// SyncOffer says that the sender caught up on blocks that it did not forward.
	SyncOffer Kind = 5
)

// Message is one message between neighbours. It must not change once it is sent.
type Message struct {
	Kind           Kind
	Blocks         []*tangle.Block
	BlockIDs       []digest.ID
	TransactionIDs []digest.ID
	Have           []Span
	Position       uint64
	More           bool
}

// Span is the range of an issuer's sequence numbers from First to Last, inclusive.
type Span struct {
	Issuer      int
	First, Last uint64
}

// Batch gathers as many blocks as fit in one message. The zero value is empty.
type Batch struct {
	Blocks []*tangle.Block
	size   int
}

// Add appends the block if it fits, and reports whether it did.
func (t *Batch) Add(b *tangle.Block) bool {
	if len(t.Blocks) == MaxBlocks || t.size+len(b.Bytes()) > MaxBlockBytes {
		return false
	}
	t.Blocks, t.size = append(t.Blocks, b), t.size+len(b.Bytes())
	return true
}
