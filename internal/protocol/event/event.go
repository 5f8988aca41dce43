// Package event defines what a node reports about itself. The same events come
// from the engine, the store, the API's stream and the simulator.
package event

import (
	"iter"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Kind says what happened, and so which fields of an Event are set. Readers
// skip kinds that they do not know.
type Kind string

// The kinds of event. Each comment names the fields that the kind sets.
const (
	// Started: ID. The node has started, and restored a ledger with this digest.
	Started Kind = "started"
	// BlockIssued: ID, Block. The node signed a block.
	BlockIssued Kind = "block_issued"
	// BlockConfirmed: ID, IssuedAt, SolidAt. Witness Weight reached the threshold.
	BlockConfirmed Kind = "block_confirmed"
	// TransactionConfirmed: ID, Weight, Voters, and for a conflict Supporters.
	// The confirmation rule accepted the transaction. Under the certified rule, they are
	// those of the locks in Round.
	TransactionConfirmed Kind = "transaction_confirmed"
	// Conflict: ID. The transaction became a conflict.
	Conflict Kind = "conflict"
	// Approval: ID, Weight. A conflict's Approval Weight changed.
	Approval Kind = "approval"
	// Opinion: ID, Liked. A conflict entered or left the preferred reality. A new
	// conflict always gets one.
	Opinion Kind = "opinion"
	// DoubleConfirmation: ID, Other. The node has confirmed two direct rivals.
	DoubleConfirmation Kind = "double_confirmation"
	// Equivocation: ID, Issuer, and Other unless that block has settled. Two
	// blocks share a sequence number.
	Equivocation Kind = "equivocation"
	// Backing and Locks: ID, Round, Weight. Under the certified rule, more weight has
	// backed or locked a conflict in that round.
	Backing Kind = "backing"
	Locks   Kind = "locks"
	// Coin: Epoch, X, Fallback. SRRS chose the reality for an epoch.
	Coin Kind = "coin"
)

// Event is one fact.
type Event struct {
	// Seq counts a node's events from 1 without gaps, over restarts. The engine
	// leaves it 0, and the code that stores the events sets it.
	Seq  uint64     `json:"seq"`
	Time clock.Time `json:"time"`
	Kind Kind       `json:"kind"`

	ID         digest.ID     `json:"id,omitzero"`
	IssuedAt   clock.Time    `json:"issued_at,omitzero"`
	SolidAt    clock.Time    `json:"solid_at,omitzero"`
	Block      *tangle.Block `json:"block,omitempty"`
	Weight     uint64        `json:"weight,omitzero"`
	Supporters []string      `json:"supporters,omitempty"`
	Liked      bool          `json:"liked,omitzero"`
	Other      *digest.ID    `json:"other,omitempty"`
	Issuer     string        `json:"issuer,omitempty"`
	// Voters holds the supporters compactly: node i is bit i%8 of byte i/8.
	Voters   []byte  `json:"voters,omitempty"`
	Epoch    uint64  `json:"epoch,omitzero"`
	X        float64 `json:"x,omitzero"`
	Fallback bool    `json:"fallback,omitzero"`
	Round    uint64  `json:"round,omitzero"`
}

// Voting yields the nodes in an event's Voters, in ascending order.
func Voting(voters []byte) iter.Seq[int] {
	return func(yield func(int) bool) {
		for node := range 8 * len(voters) {
			if voters[node/8]>>(node%8)&1 == 1 && !yield(node) {
				return
			}
		}
	}
}
