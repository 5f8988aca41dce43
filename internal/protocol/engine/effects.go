package engine

import (
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// MaxFacts bounds the Facts of one Effects, so that they fit one write.
const MaxFacts = 2048

// Effects is what the engine wants done. Records, Events, Facts and Checkpoint
// must be stored before anything is sent or reported, and a crash must never
// part a record from its events, or the facts from their checkpoint: that is
// what keeps confirmations and sequence numbers.
type Effects struct {
	Records []Record
	Events  []event.Event
	// Checkpoint is set when history has left memory. The Archive must then show
	// all Effects so far before the engine is called again.
	Checkpoint []byte
	Facts      []Fact
	// Floods go out before Sends, each in order.
	Floods []Flood
	Sends  []Send
}

// Record is one entry of the journal: a block, and what it did on becoming solid.
type Record struct {
	SolidAt clock.Time
	Block   *tangle.Block
	// Confirms holds the latches that it closed: for each transaction, the
	// position of the first block that carried it.
	Confirms []uint64
}

// Flood is a block for every connected neighbour but one, as a Gossip message.
type Flood struct {
	Block  *tangle.Block
	Except int
}

// Send is a message for one neighbour. A link delivers in order or disconnects.
type Send struct {
	To      int
	Message *message.Message
}

func (f *Effects) reset() {
	f.Records, f.Events, f.Floods, f.Sends = f.Records[:0], f.Events[:0], f.Floods[:0], f.Sends[:0]
	f.Checkpoint, f.Facts = nil, f.Facts[:0]
}
