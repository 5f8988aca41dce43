package engine

import (
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// MaxFacts bounds the Facts of one Effects, so that they fit one write.
const MaxFacts = 2048

// Effects is what the caller must do for the engine. It must store Records, Events,
// Facts and Checkpoint before it sends or reports anything. A record must be stored
// atomically with its events, and the facts with their checkpoint. Otherwise a crash
// could lose a confirmation, or make the node reuse a sequence number.
type Effects struct {
	Records []Record
	Events  []event.Event
	// Checkpoint is set when history has left memory. The Archive must then hold all
	// Effects so far before the engine is used again.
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
	// Confirms lists the transactions that the block confirmed, each as the position
	// of the first block that carried it.
	Confirms []uint64
}

// Flood is a block to gossip to every connected neighbour but Except.
type Flood struct {
	Block  *tangle.Block
	Except int
}

// Send is a message for one neighbour. A link delivers in order or disconnects.
type Send struct {
	To      int
	Message *message.Message
}

// Full reports whether Facts has no room for those of another block. More history may
// then settle at the next Flush.
func (f *Effects) Full() bool { return len(f.Facts)+2+ledger.MaxInputs > MaxFacts }

func (f *Effects) reset() {
	f.Records, f.Events, f.Floods, f.Sends = f.Records[:0], f.Events[:0], f.Floods[:0], f.Sends[:0]
	f.Checkpoint, f.Facts = nil, f.Facts[:0]
}
