package view

import (
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
)

// Status sums up a node.
type Status struct {
	Node        string    `json:"node"`
	Network     digest.ID `json:"network"`
	Weight      uint64    `json:"weight"`
	TotalWeight uint64    `json:"total_weight"`
	// Quorum is the least weight that confirms.
	Quorum uint64 `json:"quorum"`
	// Confirmation names the confirmation rule. Certified is set only under that rule.
	Confirmation string     `json:"confirmation"`
	Certified    *Certified `json:"certified,omitempty"`
	// Synced turns true once the node has caught up after its start, or found
	// nobody to catch up from. Until then it issues nothing.
	Synced bool `json:"synced"`
	// CatchingUp says that a neighbour has more batches for the node, or that none has
	// finished answering since its start.
	CatchingUp bool     `json:"catching_up"`
	Peers      []string `json:"peers"`
	// Seq is the highest sequence number that the node has used.
	Seq  uint64 `json:"seq"`
	Tips int    `json:"tips"`
	// Waiting counts blocks that are not solid yet.
	Waiting int `json:"waiting"`
	// Queued counts blocks that wait for their issuer's turn to write.
	Queued int `json:"queued"`
	// Settled counts the blocks that have left memory.
	Settled uint64 `json:"settled"`
	// LedgerDigest is equal on nodes that have confirmed the same transactions.
	LedgerDigest digest.ID `json:"ledger_digest"`
	Counts       Counts    `json:"counts"`
}

// Certified sums up the certified rule at a node, since its start.
type Certified struct {
	// Round is the latest round that has begun.
	Round uint64 `json:"round"`
	// MadeStatements are the node's own, and CountedStatements everyone's.
	MadeStatements    uint64 `json:"made_statements"`
	CountedStatements uint64 `json:"counted_statements"`
	Certificates      uint64 `json:"certificates"`
}

// Counts holds counters. The first five and DoubleConfirmations survive a restart,
// and the rest begin again at 0.
type Counts struct {
	Blocks                uint64 `json:"blocks"`
	ConfirmedBlocks       uint64 `json:"confirmed_blocks"`
	Transactions          uint64 `json:"transactions"`
	ConfirmedTransactions uint64 `json:"confirmed_transactions"`
	Conflicts             uint64 `json:"conflicts"`

	IssuedBlocks  uint64 `json:"issued_blocks"`
	InvalidBlocks uint64 `json:"invalid_blocks"`
	// DroppedBlocks left the buffer of waiting blocks without becoming solid.
	DroppedBlocks uint64 `json:"dropped_blocks"`
	// RequestedBlocks were asked for by ID, and SyncedBlocks came in batches.
	RequestedBlocks uint64 `json:"requested_blocks"`
	SyncedBlocks    uint64 `json:"synced_blocks"`
	// RequestedBatches counts the requests for such batches.
	RequestedBatches    uint64 `json:"requested_batches"`
	Equivocations       uint64 `json:"equivocations"`
	DoubleConfirmations uint64 `json:"double_confirmations"`
	// ShedBlocks found their issuer's queue full. SkippedVotes are the node's own votes
	// that it left out because it had used its share of the capacity, or because its
	// blocks had long stopped confirming.
	ShedBlocks   uint64 `json:"shed_blocks"`
	SkippedVotes uint64 `json:"skipped_votes"`
}

// Block is a solid block as one node sees it.
type Block struct {
	ID              digest.ID   `json:"id"`
	Issuer          string      `json:"issuer"`
	Seq             uint64      `json:"seq"`
	IssuedAt        clock.Time  `json:"issued_at"`
	SolidAt         clock.Time  `json:"solid_at"`
	BlockRefs       []digest.ID `json:"block_refs"`
	TransactionRefs []digest.ID `json:"transaction_refs"`
	Transaction     *digest.ID  `json:"transaction"`
	WitnessWeight   uint64      `json:"witness_weight"`
	Confirmed       bool        `json:"confirmed"`
	// Branch is the block's voting branch, and Liked says that it lies in the
	// preferred reality.
	Branch []digest.ID `json:"branch"`
	Liked  bool        `json:"liked"`
	// Settled says that it has left memory, so its weight and branch are no longer known.
	Settled bool `json:"settled"`
	// Statements is set only under the certified rule.
	Statements []Statement `json:"statements,omitempty"`
}

// Statement is a back or a lock that a block carries.
type Statement struct {
	Kind        string    `json:"kind"`
	Round       uint64    `json:"round"`
	Transaction digest.ID `json:"transaction"`
	// Cites is the round of the certificate that released the issuer's locks on rivals.
	Cites uint64 `json:"cites,omitzero"`
}

// Transaction is a booked transaction as one node sees it.
type Transaction struct {
	Transaction *ledger.Transaction `json:"transaction"`
	// Block is the first block that carried it.
	Block          digest.ID `json:"block"`
	ApprovalWeight uint64    `json:"approval_weight"`
	Supporters     []string  `json:"supporters"`
	Confirmed      bool      `json:"confirmed"`
	Conflict       bool      `json:"conflict"`
	// Branch is the maximal contained branch, and Liked says that it lies in the
	// preferred reality.
	Branch []digest.ID `json:"branch"`
	Liked  bool        `json:"liked"`
	// Settled says that it has left memory, so its weight and branch are no longer known.
	Settled bool `json:"settled"`
	// Rounds is set only under the certified rule.
	Rounds []Round `json:"rounds,omitempty"`
}

// Round is the statements on a transaction in one round of the certified rule.
type Round struct {
	Round      uint64   `json:"round"`
	BackWeight uint64   `json:"back_weight"`
	Backers    []string `json:"backers"`
	LockWeight uint64   `json:"lock_weight"`
	Lockers    []string `json:"lockers"`
}

// Output is an output as one node sees it.
type Output struct {
	ledger.OutputID
	ledger.Output
	// Confirmed says that the transaction that made the output is confirmed.
	Confirmed bool        `json:"confirmed"`
	Spenders  []digest.ID `json:"spenders"`
}

// Conflict is a conflict as one node sees it.
type Conflict struct {
	ID             digest.ID  `json:"id"`
	Since          clock.Time `json:"since"`
	ApprovalWeight uint64     `json:"approval_weight"`
	Supporters     []string   `json:"supporters"`
	Confirmed      bool       `json:"confirmed"`
	Liked          bool       `json:"liked"`
	// Rivals share an input with it, and Parents precede it in the Conflict DAG.
	Rivals  []digest.ID `json:"rivals"`
	Parents []digest.ID `json:"parents"`
	// Rounds is set only under the certified rule.
	Rounds []Round `json:"rounds,omitempty"`
}
