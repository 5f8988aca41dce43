package engine

import (
	"github.com/tanglenet/tanglenet/internal/node/clock"
	"github.com/tanglenet/tanglenet/internal/node/event"
	"github.com/tanglenet/tanglenet/internal/node/tangle"
)

// NoPeer stands where a block came from no neighbour.
const NoPeer = -1

// Effects is what the engine wants done. Records and Events must be stored, as
// one atomic write, before anything is sent or reported: that is what keeps
// confirmations and sequence numbers across a crash.
type Effects struct {
	Records []Record
	Events  []event.Event
	// Floods go out before Sends, each in order.
	Floods []Flood
	Sends  []Send
}

// Record is one entry of the journal: a block, and when it became solid.
// Restoring the journal in order rebuilds the engine's state, latches included.
type Record struct {
	SolidAt clock.Time
	Block   *tangle.Block
}

// Flood is a block for every connected neighbour but one, as a Gossip message.
type Flood struct {
	Block  *tangle.Block
	Except int
}

// Send is a message for one neighbour. A link delivers in order or disconnects.
type Send struct {
	To      int
	Message *Message
}

func (f *Effects) reset() {
	f.Records, f.Events, f.Floods, f.Sends = f.Records[:0], f.Events[:0], f.Floods[:0], f.Sends[:0]
}
