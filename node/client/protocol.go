package client

import (
	"github.com/tanglenet/tanglenet/internal/coin"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
)

// These aliases let a program outside this module name every type that a Client
// takes or returns. Package config names the keys.
type (
	// ID names a block, a transaction or a network. Its text form is hexadecimal.
	ID = digest.ID
	// Time is nanoseconds since the Unix epoch. Its Wall method gives a time.Time.
	Time = clock.Time

	// Transaction moves tokens from inputs to outputs. Sign makes one.
	Transaction = ledger.Transaction
	// Input is a signed Spend.
	Input = ledger.Input
	// Output is an amount that is locked to a public key.
	Output = ledger.Output
	// OutputID names an output by its transaction and its index there.
	OutputID = ledger.OutputID
	// Spend is an output to consume, with the private key that unlocks it.
	Spend = ledger.Spend
	// Block is a signed block, as an Event carries it.
	Block = tangle.Block
	// Statement is a back or a lock in a Block, under the certified rule.
	Statement = tangle.Statement
	// StatementKind is StatementBack or StatementLock.
	StatementKind = tangle.StatementKind

	// BlockView is what a node knows of a block.
	BlockView = view.Block
	// TransactionView is what a node knows of a transaction.
	TransactionView = view.Transaction
	// OutputView is what a node knows of an output.
	OutputView = view.Output
	// ConflictView is what a node knows of a transaction that has a rival.
	ConflictView = view.Conflict
	// RoundView is the backs and locks on a transaction in one round of the certified rule.
	RoundView = view.Round
	// StatementView is a back or a lock in a BlockView.
	StatementView = view.Statement
	// CertifiedStatus is the part of a Status that only the certified rule has.
	CertifiedStatus = view.Certified
	// Counts holds the counters of a Status.
	Counts = view.Counts
	// BeaconStats counts the answers that a node has had from the beacon.
	BeaconStats = coin.Stats

	// Event is one thing that happened in a node.
	Event = event.Event
	// EventKind says which fields of an Event are set. Skip kinds that you do not know.
	EventKind = event.Kind
)

// The kinds of event. The reference of the node's API lists the fields of each.
const (
	EventStarted              = event.Started
	EventBlockIssued          = event.BlockIssued
	EventBlockConfirmed       = event.BlockConfirmed
	EventTransactionConfirmed = event.TransactionConfirmed
	EventConflict             = event.Conflict
	EventApproval             = event.Approval
	EventOpinion              = event.Opinion
	EventDoubleConfirmation   = event.DoubleConfirmation
	EventEquivocation         = event.Equivocation
	EventBacking              = event.Backing
	EventLocks                = event.Locks
	EventCoin                 = event.Coin
)

// The kinds of statement.
const (
	StatementBack = tangle.Back
	StatementLock = tangle.Lock
)

// ParseID reads an ID from its hexadecimal form.
func ParseID(text string) (ID, error) { return digest.Parse(text) }

// Sign makes a transaction for the network whose ID is in Status.Network. The
// nonce distinguishes transactions that are otherwise equal.
func Sign(network ID, nonce uint64, spends []Spend, outputs []Output) *Transaction {
	return ledger.Sign(network, nonce, spends, outputs)
}
