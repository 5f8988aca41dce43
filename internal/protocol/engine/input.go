package engine

import (
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// NoPeer is the peer of a block that did not come from a neighbour.
const NoPeer = -1

// InputKind says what happened, and so which fields of an Input are used. The
// numbers appear in encoded inputs.
type InputKind uint8

// The kinds of input.
const (
	// Start begins the engine's run. Only SetSkew may come before it.
	Start InputKind = 1
	// Tick does whatever is due. Send one when the Deadline has come.
	Tick InputKind = 2
	// Flush ends a batch of inputs, and returns their Effects. It is an input
	// because history leaves memory only then. It ignores Now.
	Flush InputKind = 3
	// Connected says that Peer can be reached, or that its connection was replaced.
	Connected InputKind = 4
	// Disconnected says that messages to and from Peer may have been lost.
	Disconnected InputKind = 5
	// Receive delivers a Message from Peer. The engine keeps only its blocks.
	Receive InputKind = 6
	// ReceiveBlock is Receive for a gossip message that holds just one Block.
	ReceiveBlock InputKind = 7
	// Submit asks the node to issue a block that carries Transaction.
	Submit InputKind = 8
	// SubmitVerified is Submit for a Transaction that has passed its Verify.
	SubmitVerified InputKind = 9
	// ReceiveCoin delivers a Coin that the caller has verified. A coin changes
	// nothing if its epoch is over or already has had the beacon's.
	ReceiveCoin InputKind = 10
	// SetSkew puts the node's wall clock ahead of Now by Skew.
	SetSkew InputKind = 11
	// ApplyOrder has a puppet carry out an Order.
	ApplyOrder InputKind = 12
)

// Input is one thing that happens to a node. An engine's effects depend only on
// its Config, its Archive and the sequence of its inputs.
type Input struct {
	Kind InputKind
	// Now is the time on the node's steady clock, which drives its timers and dates
	// its events. Blocks and epochs use the wall clock, which is Now plus the skew.
	Now clock.Time
	// Peer is any number from 0 up by which the caller knows a neighbour. It says
	// nothing about the neighbour's key or its index in the network.
	Peer        int
	Message     *message.Message
	Block       *tangle.Block
	Transaction *ledger.Transaction
	Coin        *Coin
	Skew        time.Duration
	Order       *Order
}

// Coin is the beacon's value for an epoch.
type Coin struct {
	Epoch uint64
	Value digest.ID
}

// Result is the engine's direct answer to an input. Most inputs have none.
type Result struct {
	// Effects answers a Flush with what the inputs since the last one caused. It is
	// valid until the next input.
	Effects *Effects
	// Block answers a submission with the block that carries the transaction. If the
	// transaction was already booked, it is the first block that carried it.
	Block digest.ID
	// Err says why the input, such as a submission or an order, was refused.
	Err error
}
