package engine

import (
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Limits of a message, which the engine keeps to and a decoder enforces.
const (
	MaxMessageBlocks = 1024
	// MaxMessageBytes bounds the encodings of a message's blocks together.
	MaxMessageBytes = 512 << 10
	// MaxMessageIDs bounds each of a request's two lists.
	MaxMessageIDs = 1024
	// MaxMessageSpans bounds Have.
	MaxMessageSpans = 16384
)

// MessageKind says which fields of a Message count. The numbers are on the wire.
type MessageKind uint8

// The messages between neighbours.
const (
	// Gossip carries Blocks: new ones, or the answer to a Request.
	Gossip MessageKind = 1
	// Request asks for the blocks BlockIDs, and for a block that carries each of
	// TransactionIDs.
	Request MessageKind = 2
	// SyncRequest asks for the solid blocks outside Have, from Position on in the
	// peer's journal.
	SyncRequest MessageKind = 3
	// SyncReply carries Blocks, parents first. With More, ask again from Position.
	SyncReply MessageKind = 4
	// SyncOffer says that the sender caught up on blocks that it did not forward.
	SyncOffer MessageKind = 5
)

// Message is what neighbours tell each other. Nobody changes it once it is sent.
type Message struct {
	Kind           MessageKind
	Blocks         []*tangle.Block
	BlockIDs       []digest.ID
	TransactionIDs []digest.ID
	Have           []Span
	Position       uint64
	More           bool
}

// Span stands for an issuer's blocks with sequence numbers First to Last.
type Span struct {
	Issuer      int
	First, Last uint64
}
