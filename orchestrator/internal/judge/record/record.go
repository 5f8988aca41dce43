// Package record holds what the checks judge: a run's transactions, their inputs
// and conflicts, and which node confirmed what. It measures no latency; package
// collect does that. Events of different nodes may arrive in any order.
package record

import (
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// Config describes a run to its record.
type Config struct {
	Network *network.Network
	// Confirmation is the rule that the honest nodes follow, or nil for the paper's.
	Confirmation confirm.Rule
	// Honest counts the honest nodes, which come first.
	Honest int
	// Twins names the further hosts that hold a node's key. They are numbered after
	// the nodes, and none is honest. The beacon's Members are numbered after them.
	Twins, Members []string
	// Origin is the scenario's start. Confirmations after Deadline count for safety,
	// but not for liveness.
	Origin, Deadline clock.Time
	// LoadKey signs the load. It signs no double spends, so its old transactions can be forgotten.
	LoadKey keys.Public
	// KeepTransactions bounds the confirmed transactions that are kept for a node that is not running.
	KeepTransactions int
	// OnConfirmed, unless nil, is told of each node's first confirmation of a
	// transaction, if it met the deadline. The call waits until tx.Since is final.
	OnConfirmed func(tx *Transaction, node int, at clock.Time)
}

// Node is what the record holds about one honest node.
type Node struct {
	// Ledger sums up the transactions that it has confirmed since its last wipe.
	Ledger Tally
	// Forgotten sums up the forgotten transactions that it has yet to confirm.
	Forgotten Tally
	// Reached is the latest issue time among the blocks that it has confirmed since its last wipe.
	Reached clock.Time
	// Wipes counts the times that its store was emptied.
	Wipes int
}

// Record is the record of one run. Its exported fields are for reading only,
// except that a run whose length was open may set Deadline.
type Record struct {
	Config
	Nodes []Node
	// Running holds the honest nodes that are neither down nor paused.
	Running Set

	// ranLast holds the nodes that were running before the step that stopped the last of them.
	ranLast Set

	byID map[digest.ID]*Transaction
	// all is in the order first heard of, and may hold forgotten transactions.
	all    []*Transaction
	spends map[ledger.OutputID]*Output
	// contested holds the outputs with several spends.
	contested []*Output
	// prunable queues the load's transactions that have a Commitment, oldest first.
	prunable           []*Transaction
	forgotten          Tally
	counts             result.Transactions
	confirmedSomewhere int
	unsafe             bool
	imbalances         []Imbalance
	propagation        propagation
	onForget           func(*Transaction)
}

// New returns an empty record whose nodes are all running.
func New(config Config) *Record {
	config.Confirmation = confirm.OrDefault(config.Confirmation)
	r := &Record{
		Config: config, Nodes: make([]Node, config.Honest), Running: NewSet(config.Honest), ranLast: NewSet(config.Honest),
		byID: map[digest.ID]*Transaction{}, spends: map[ledger.OutputID]*Output{},
		propagation: propagation{pending: map[digest.ID]*pendingBlock{}, recent: map[digest.ID]int{}},
	}
	for node := range r.Nodes {
		r.Running.Add(node)
	}
	return r
}

// Event takes in one event. From a node that is not honest it takes only the
// blocks, for the transactions and statements in them.
func (r *Record) Event(node int, e *event.Event) {
	switch {
	case e.Kind == event.BlockIssued && e.Block != nil:
		r.propagation.issued(min(node, r.Honest), r.Honest, e.Block, r.carried(node, e.Block))
		r.stated(e.Block, e.Time)
	case node >= r.Honest:
	case e.Kind == event.TransactionConfirmed:
		r.transactionConfirmed(node, e)
	case e.Kind == event.Conflict:
		r.seenAt(r.transaction(e.ID), node)
	case e.Kind == event.Opinion:
		r.opinion(node, e)
	}
}

// BlockConfirmed says that an honest node has confirmed a block that was issued at
// the given true time. The event alone cannot say so, as its issuer's clock may be wrong.
func (r *Record) BlockConfirmed(node int, issuedAt clock.Time) {
	r.Nodes[node].Reached = max(r.Nodes[node].Reached, issuedAt)
}

// SetRunning says that a node has stopped or started.
func (r *Record) SetRunning(node int, running bool) {
	switch {
	case node >= r.Honest:
	case running:
		r.Running.Add(node)
	default:
		r.Running.Remove(node)
	}
}

// Wiped says that a node's store was emptied. Its earlier events may still be on
// their way, so call Restarted where the new ones begin.
func (r *Record) Wiped(node int) {
	if node < r.Honest {
		r.Nodes[node].Wipes++
		r.Restarted(node)
	}
}

// Restarted says that a node's events start again from an empty store.
func (r *Record) Restarted(node int) {
	if node >= r.Honest {
		return
	}
	n := &r.Nodes[node]
	n.Ledger, n.Forgotten, n.Reached = Tally{}, r.forgotten, 0
	for _, tx := range r.all {
		tx.Confirmed.Remove(node)
		tx.InTime.Remove(node)
	}
}

// Name returns the name of a node, a twin or a member of the beacon.
func (r *Record) Name(host int) string {
	switch twin := host - len(r.Network.Nodes); {
	case twin >= len(r.Twins):
		return r.Members[twin-len(r.Twins)]
	case twin >= 0:
		return r.Twins[twin]
	}
	return r.Network.Nodes[host].Name
}

// Seconds converts a time to seconds from the scenario's start.
func (r *Record) Seconds(t clock.Time) float64 { return result.Seconds(t.Sub(r.Origin)) }
