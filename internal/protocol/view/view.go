// Package view answers questions about a node's state, for its API and for tools.
// Nothing here changes what the node does next.
package view

import (
	"cmp"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/voting"
)

// History finds what has settled and left memory.
type History interface {
	SettledBlock(digest.ID) (SettledBlock, bool)
	// Spender returns the settled transaction that spent an output.
	Spender(ledger.OutputID) (digest.ID, bool)
}

// SettledBlock is what a node remembers of a block that has left memory.
type SettledBlock struct {
	tangle.Solid
	Confirmed, Lost bool
}

// Activity is the part of a Status that only the engine knows. Its fields are
// described there.
type Activity struct {
	Synced, CatchingUp bool
	Peers              []string
	Seq                uint64
	Waiting, Queued    int
	// Counts leaves out those that the voting state keeps.
	Counts Counts
}

// Reader reads one node's current state. It must not be used while the engine is
// taking an input, but its answers stay valid afterwards.
type Reader struct {
	network  *network.Network
	self     int
	state    *voting.State
	history  History
	activity func() Activity
}

// NewReader returns a reader for the node at index self in the network.
func NewReader(net *network.Network, self int, state *voting.State, history History, activity func() Activity) *Reader {
	return &Reader{net, self, state, history, activity}
}

// Status sums up the node.
func (r *Reader) Status() Status {
	activity, totals := r.activity(), &r.state.Totals
	counts := activity.Counts
	counts.Blocks, counts.ConfirmedBlocks = uint64(r.state.Tangle.Next()), totals.ConfirmedBlocks
	counts.Transactions, counts.ConfirmedTransactions = totals.Transactions, totals.ConfirmedTransactions
	counts.Conflicts, counts.DoubleConfirmations = totals.Conflicts, totals.DoubleConfirmations
	return Status{
		Node:         r.network.Nodes[r.self].Name,
		Network:      r.network.ID,
		Weight:       r.network.Weights[r.self],
		TotalWeight:  r.network.TotalWeight,
		Quorum:       r.network.Quorum,
		Confirmation: cmp.Or(r.network.Confirmation, network.Approval),
		Certified:    r.certified(),
		Synced:       activity.Synced,
		CatchingUp:   activity.CatchingUp,
		Peers:        activity.Peers,
		Seq:          activity.Seq,
		Tips:         r.Tips(),
		Waiting:      activity.Waiting,
		Queued:       activity.Queued,
		Settled:      uint64(r.state.Tangle.Next() - r.state.Tangle.Len()),
		LedgerDigest: totals.Digest.Sum(),
		Counts:       counts,
	}
}
