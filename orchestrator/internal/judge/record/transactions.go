package record

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// Transaction is what the record holds about one transaction.
type Transaction struct {
	ID digest.ID
	// Inputs is nil until a submission or a block has shown the transaction.
	Inputs []ledger.OutputID
	// Node is where it entered the network, and Since when.
	Node  int
	Since clock.Time
	// Accepted says that an honest node took it, and PassedOn that an honest node other
	// than Node has shown that it has it.
	Accepted, PassedOn bool
	// Confirmed holds the nodes that have confirmed it since their last wipe,
	// InTime those among them that met the deadline, and Ever all that ever did.
	Confirmed, InTime, Ever Set
	// Commitment is the first confirmation of it by an honest node. If there is none,
	// it is that of a descendant, which implies it. It is nil if there is neither.
	Commitment *Commitment
	// Fresh says that it is certainly new. Otherwise it may be a forgotten transaction
	// that a node confirms while it catches up.
	Fresh bool
	// Rounds holds the statements on it under the certified rule.
	Rounds map[uint64]*Round

	outcome runtime.Outcome
	// liked holds the nodes whose latest opinion event prefers it to its rivals.
	liked Set
	// sinceFixed says that Since is final. Until then, confirmations wait in early.
	sinceFixed bool
	early      []confirmation
	last       clock.Time
	// inNetwork says that a node has it, and so it is listed among its inputs' spends.
	inNetwork bool
	// wipes is the Wipes of its Node when that took it.
	wipes int
	// unspent counts its outputs with no committed spend.
	outputs, unspent    int
	fromLoad, forgotten bool
	balance
}

// Last is the latest time at which a node confirmed it for the first time, within the deadline.
func (tx *Transaction) Last() clock.Time { return tx.last }

type confirmation struct {
	node int
	at   clock.Time
}

// Commitment is a confirmation by an honest node.
type Commitment struct {
	Node      int
	At        clock.Time
	Confirmed digest.ID
	// Voters has a bit for each node, as in the event.
	Voters []byte
	// Round is that of the locks, under the certified rule.
	Round uint64
}

// Output is an output with its spends in the network, in the order first seen.
type Output struct {
	ID     ledger.OutputID
	Spends []*Transaction
	// committed counts the spends that have a Commitment.
	committed int
}

// Transactions yields the transactions that are not forgotten, in the order first heard of.
func (r *Record) Transactions(yield func(*Transaction) bool) {
	for _, tx := range r.all {
		if !tx.forgotten && !yield(tx) {
			return
		}
	}
}

// WipedSince reports whether the transaction's Node was wiped after taking it.
func (r *Record) WipedSince(tx *Transaction) bool {
	return tx.Node < r.Honest && r.Nodes[tx.Node].Wipes > tx.wipes
}

// transaction finds or makes the entry for an ID.
func (r *Record) transaction(id digest.ID) *Transaction {
	tx := r.byID[id]
	if tx == nil {
		sets := make(Set, 3*len(r.Running))
		n := len(r.Running)
		tx = &Transaction{ID: id, Node: -1, Confirmed: sets[:n], InTime: sets[n : 2*n], Ever: sets[2*n:]}
		r.byID[id] = tx
		r.all = append(r.all, tx)
	}
	return tx
}

// seenAt notes that a node has the transaction.
func (r *Record) seenAt(tx *Transaction, node int) {
	if tx.Node < 0 {
		tx.Node = node
	}
	tx.PassedOn = tx.PassedOn || tx.Node != node && node < r.Honest
}

// learn takes in a transaction's content from the node where it entered.
func (r *Record) learn(node int, signed *ledger.Transaction, at clock.Time) *Transaction {
	tx := r.transaction(signed.ID())
	if tx.Inputs != nil {
		return tx
	}
	// Another node may have reported it before its own node did.
	tx.PassedOn = tx.PassedOn || tx.Node >= 0 && tx.Node != node
	tx.Node, tx.Since, tx.fromLoad = node, at, true
	tx.outputs = len(signed.Outputs)
	tx.unspent += tx.outputs
	if node < r.Honest {
		tx.wipes = r.Nodes[node].Wipes
	}
	tx.Inputs = make([]ledger.OutputID, len(signed.Inputs))
	for i, in := range signed.Inputs {
		tx.Inputs[i] = in.OutputID
		tx.fromLoad = tx.fromLoad && in.Owner == r.LoadKey
	}
	r.learnAmounts(tx, signed)
	if tx.Commitment != nil {
		r.commitInputs(tx)
	}
	return tx
}

// carried takes in the transaction of an issued block, if it has one.
func (r *Record) carried(node int, b *tangle.Block) *Transaction {
	if b.Transaction == nil {
		return nil
	}
	tx := r.learn(node, b.Transaction, b.IssuedAt)
	r.seenAt(tx, node)
	r.enter(tx)
	if tx.outcome != pending {
		r.fixSince(tx)
	}
	if node < r.Honest {
		r.accept(tx)
	}
	return tx
}

func (r *Record) transactionConfirmed(node int, e *event.Event) {
	if e.ID == r.Network.GenesisTransaction {
		return
	}
	tx, n := r.transaction(e.ID), &r.Nodes[node]
	if !tx.Confirmed.Add(node) {
		return
	}
	n.Ledger.Add(e.ID)
	if r.Network.Confirmation == network.Certified {
		r.confirmedOnLocks(tx, node, e)
	}
	r.seenAt(tx, node)
	tx.Fresh = tx.Fresh || n.Forgotten.Count == 0
	if first := tx.Commitment; first == nil || first.Confirmed != e.ID || e.Time < first.At {
		tx.Commitment = &Commitment{node, e.Time, e.ID, slices.Clone(e.Voters), e.Round}
		if first == nil && tx.Inputs != nil {
			r.commitInputs(tx)
		}
	}
	if tx.Fresh && tx.Ever.Len() == 0 {
		r.confirmedSomewhere++
	}
	firstTime := tx.Ever.Add(node)
	if e.Time > r.Deadline {
		return
	}
	tx.InTime.Add(node)
	if firstTime {
		tx.last = max(tx.last, e.Time)
		if tx.sinceFixed {
			r.notify(tx, confirmation{node, e.Time})
		} else {
			tx.early = append(tx.early, confirmation{node, e.Time})
		}
	}
	r.prune(e.Time)
}

// fixSince makes Since final, and reports the confirmations that waited for that.
func (r *Record) fixSince(tx *Transaction) {
	for _, c := range tx.early {
		r.notify(tx, c)
	}
	tx.sinceFixed, tx.early = true, nil
}

func (r *Record) notify(tx *Transaction, c confirmation) {
	if r.OnConfirmed != nil {
		r.OnConfirmed(tx, c.node, c.at)
	}
}
