package collect

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// Transaction is what the collector knows of one transaction.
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
	// Commitment is the first confirmation of it or, failing that, of a
	// descendant. It is nil if there is neither.
	Commitment *Commitment
	// Fresh says that it cannot be a forgotten transaction met again.
	Fresh bool

	outcome runtime.Outcome
	// liked holds the nodes whose last word was that they prefer it to its rivals.
	liked Set
	// timed says that Since is final. Until then, samples wait in early.
	timed bool
	early []sample
	last  clock.Time
	// live says that it is in the network, and so among its inputs' spends.
	live  bool
	wipes int
	// unspent counts its outputs with no committed spend.
	outputs, unspent  int
	ofLoad, forgotten bool
	balance
}

// Last is the latest time at which a node confirmed it for the first time, within the deadline.
func (tx *Transaction) Last() clock.Time { return tx.last }

type sample struct {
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
}

// Output is an output with its spends in the network, in the order first seen.
type Output struct {
	ID     ledger.OutputID
	Spends []*Transaction
	// committed counts the spends that have a Commitment.
	committed int
}

// book is the record of transactions.
type book struct {
	byID map[digest.ID]*Transaction
	// all is in the order first heard of, and may hold forgotten ones.
	all       []*Transaction
	spends    map[ledger.OutputID]*Output
	contested []*Output
	// retiring queues the committed transactions of the load, oldest first.
	retiring   []*Transaction
	forgotten  Tally
	counts     result.Transactions
	somewhere  int
	unsafe     bool
	imbalances []Imbalance
}

// Transactions yields all that are not forgotten, in the order first heard of.
func (c *Collector) Transactions(yield func(*Transaction) bool) {
	for _, tx := range c.book.all {
		if !tx.forgotten && !yield(tx) {
			return
		}
	}
}

// WipedSince reports whether the transaction's Node was wiped after taking it.
func (c *Collector) WipedSince(tx *Transaction) bool {
	return tx.Node < c.Honest && c.Nodes[tx.Node].wipes > tx.wipes
}

func (c *Collector) record(id digest.ID) *Transaction {
	tx := c.book.byID[id]
	if tx == nil {
		sets := make(Set, 3*len(c.Running))
		n := len(c.Running)
		tx = &Transaction{ID: id, Node: -1, Confirmed: sets[:n], InTime: sets[n : 2*n], Ever: sets[2*n:]}
		c.book.byID[id] = tx
		c.book.all = append(c.book.all, tx)
	}
	return tx
}

// heldBy notes that a node has the transaction.
func (c *Collector) heldBy(tx *Transaction, node int) {
	if tx.Node < 0 {
		tx.Node = node
	}
	tx.PassedOn = tx.PassedOn || tx.Node != node && node < c.Honest
}

// learn takes in a transaction's content from the node where it entered.
func (c *Collector) learn(node int, signed *ledger.Transaction, at clock.Time) *Transaction {
	tx := c.record(signed.ID())
	if tx.Inputs != nil {
		return tx
	}
	// Another node's word on it may have come first.
	tx.PassedOn = tx.PassedOn || tx.Node >= 0 && tx.Node != node
	tx.Node, tx.Since, tx.ofLoad = node, at, true
	tx.outputs = len(signed.Outputs)
	tx.unspent += tx.outputs
	if node < c.Honest {
		tx.wipes = c.Nodes[node].wipes
	}
	tx.Inputs = make([]ledger.OutputID, len(signed.Inputs))
	for i, in := range signed.Inputs {
		tx.Inputs[i] = in.OutputID
		tx.ofLoad = tx.ofLoad && in.Owner == c.LoadKey
	}
	c.learnAmounts(tx, signed)
	if tx.Commitment != nil {
		c.commitInputs(tx)
	}
	return tx
}

// Offer says that a transaction is about to be submitted. Its outcome must follow.
// One that is offered to several nodes counts once, with the first answer.
func (c *Collector) Offer(node int, signed *ledger.Transaction, now clock.Time) {
	tx := c.learn(node, signed, now)
	if tx.outcome != "" || tx.Accepted {
		return
	}
	tx.outcome = pending
	c.book.counts.Submitted++
	c.book.counts.Unanswered++
}

const pending runtime.Outcome = "pending"

// Submitted takes in the outcome of an Offer.
func (c *Collector) Submitted(s runtime.Submission) {
	tx := c.book.byID[s.Transaction.ID()]
	if tx == nil || tx.outcome != pending {
		return
	}
	tx.outcome, tx.Since = s.Outcome, s.At
	c.time(tx)
	switch {
	case s.Outcome == runtime.Accepted || tx.live:
		c.accept(tx)
	case s.Outcome == runtime.Refused:
		c.book.counts.Unanswered--
		c.book.counts.Refused++
		c.drop(tx)
	}
}

// accept counts a transaction as accepted. Whatever a node answered, it has
// accepted what it put in a block.
func (c *Collector) accept(tx *Transaction) {
	if tx.Accepted {
		return
	}
	tx.Accepted = true
	c.enter(tx)
	c.book.counts.Accepted++
	if tx.outcome == "" {
		c.book.counts.Submitted++
	} else {
		c.book.counts.Unanswered--
	}
}

// carried takes in the transaction of an issued block, if it has one.
func (c *Collector) carried(node int, b *tangle.Block) *Transaction {
	if b.Transaction == nil {
		return nil
	}
	tx := c.learn(node, b.Transaction, b.IssuedAt)
	c.heldBy(tx, node)
	c.enter(tx)
	if tx.outcome != pending {
		c.time(tx)
	}
	if node < c.Honest {
		c.accept(tx)
	}
	return tx
}

func (c *Collector) transactionConfirmed(node int, e *event.Event) {
	if e.ID == c.Network.GenesisTransaction {
		return
	}
	tx, n := c.record(e.ID), &c.Nodes[node]
	if !tx.Confirmed.Add(node) {
		return
	}
	n.Ledger.Add(e.ID)
	c.heldBy(tx, node)
	tx.Fresh = tx.Fresh || n.Forgotten.Count == 0
	if first := tx.Commitment; first == nil || first.Confirmed != e.ID || e.Time < first.At {
		tx.Commitment = &Commitment{node, e.Time, e.ID, slices.Clone(e.Voters)}
		if first == nil && tx.Inputs != nil {
			c.commitInputs(tx)
		}
	}
	if tx.Fresh && tx.Ever.Len() == 0 {
		c.book.somewhere++
	}
	firstTime := tx.Ever.Add(node)
	if e.Time > c.Deadline {
		return
	}
	tx.InTime.Add(node)
	if firstTime {
		tx.last = max(tx.last, e.Time)
		if tx.timed {
			c.sample(tx, sample{node, e.Time})
		} else {
			tx.early = append(tx.early, sample{node, e.Time})
		}
	}
	c.retire(e.Time)
}

// time fixes Since, and takes the samples that waited for it.
func (c *Collector) time(tx *Transaction) {
	for _, s := range tx.early {
		c.sample(tx, s)
	}
	tx.timed, tx.early = true, nil
}

func (c *Collector) sample(tx *Transaction, s sample) {
	c.transaction.add(s.at.Sub(tx.Since))
	if c.Rows != nil {
		var item result.Item
		item.Set(result.Transaction, tx.ID, tx.Since.Sub(c.Origin))
		c.Rows.Add(s.node, &item, s.at.Sub(c.Origin))
	}
}

// keepFor is how long a transaction is kept that has given all its samples.
const keepFor = 2 * time.Minute

// retire forgets the oldest transactions of the load. One may go when nothing can
// come to conflict with it or to descend from it directly, and every node has
// confirmed it. Beyond KeepTransactions the running ones will do, and the others owe it.
func (c *Collector) retire(now clock.Time) {
	b := &c.book
	for range 4 {
		room := len(b.retiring) <= c.KeepTransactions
		if room && (len(b.retiring) == 0 || now.Sub(b.retiring[0].Commitment.At) < keepFor) {
			return
		}
		tx := b.retiring[0]
		b.retiring[0], b.retiring = nil, b.retiring[1:]
		if tx.unspent > 0 || !tx.timed || !tx.InTime.Covers(c.Running) || room && tx.InTime.Len() < c.Honest || c.Contested(tx) {
			b.retiring = append(b.retiring, tx)
			continue
		}
		for node := range c.Nodes {
			if !tx.Confirmed.Has(node) {
				c.Nodes[node].Forgotten.Add(tx.ID)
			}
		}
		for _, in := range tx.Inputs {
			delete(b.spends, in)
		}
		b.forgotten.Add(tx.ID)
		c.drop(tx)
	}
}

func (c *Collector) drop(tx *Transaction) {
	b := &c.book
	tx.forgotten = true
	delete(b.byID, tx.ID)
	if len(b.all) > 2*len(b.byID) {
		b.all = slices.DeleteFunc(b.all, func(tx *Transaction) bool { return tx.forgotten })
	}
}

func (c *Collector) countTransactions() result.Transactions {
	counts, lost := c.book.counts, c.Lost()
	counts.Confirmed = c.book.forgotten.Count
	for tx := range c.Transactions {
		switch {
		case !tx.Accepted:
		case tx.InTime.Covers(c.Running):
			counts.Confirmed++
		case lost[tx]:
			counts.Rejected++
		default:
			counts.Unconfirmed++
		}
	}
	return counts
}
