// Package wallet signs a run's transactions: a load of transfers that never
// conflict, and double spends on request.
package wallet

import (
	"math"
	"math/rand/v2"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/record"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

const (
	// One transfer in chainOdds spends an unconfirmed output, if its node has one.
	chainOdds = 4
	// scanLimit is how many outputs a transfer checks when it looks for a confirmed one.
	scanLimit = 16
	// reserveSeconds is how long a node should be able to carry its share of the load
	// without a confirmation, before it has to spend unconfirmed outputs.
	reserveSeconds = 10
)

// Wallet knows which node has which output. An output is handed to a node only
// if it is in the genesis, or that node has accepted or confirmed its
// transaction since its last wipe. An output is spent a second time only if the
// first transfer was refused.
type Wallet struct {
	network         digest.ID
	load, conflicts plan.Fund
	random          *rand.Rand
	// usedLoad and usedConflicts count the genesis outputs taken from each fund.
	usedLoad, usedConflicts int
	nonce, respent          uint64
	// rivals counts the spends of the last output that was taken for double spends.
	rivals uint64

	// pool holds all free outputs, and byNode those that each node has accepted.
	pool   queue
	byNode []queue
	target int
	wipes  []int
	// transfers holds the transfers that await an outcome or have an unspent output.
	transfers map[digest.ID]*transfer
}

type transfer struct {
	node, wipes int
	// input is nil once the outcome is known.
	input     *utxo
	accepted  bool
	unspent   int
	confirmed record.Set
}

// utxo is an unspent output. Its transfer is nil if it is in the genesis.
type utxo struct {
	id             ledger.OutputID
	amount         uint64
	transfer       *transfer
	inPool, inNode entry
}

// New returns the wallet of a plan.
func New(p *plan.Plan) *Wallet {
	share := math.Ceil(p.Scenario.Load.TPS * reserveSeconds / float64(p.Honest))
	return &Wallet{
		network: p.Network.ID, load: p.Funds.Load, conflicts: p.Funds.DoubleSpends,
		random:    rand.New(rand.NewPCG(p.Seed("wallet"), 0)),
		byNode:    make([]queue, p.Honest),
		target:    max(2, min(int(share), p.Funds.Load.Count/2/p.Honest)),
		wipes:     make([]int, p.Honest),
		transfers: map[digest.ID]*transfer{},
	}
}

// Transfer signs a transfer for a node, or returns nil if the node has no
// output that the wallet may spend. Submitted must hear its outcome.
func (w *Wallet) Transfer(node int) *ledger.Transaction {
	in, split := w.choose(node)
	if in == nil {
		return nil
	}
	in.inPool.remove()
	in.inNode.remove()
	owner := w.load.Key.Public()
	outputs := []ledger.Output{{Amount: in.amount, Owner: owner}}
	if half := in.amount / 2; split && half > 0 {
		outputs = []ledger.Output{{Amount: in.amount - half, Owner: owner}, {Amount: half, Owner: owner}}
	}
	w.nonce++
	tx := ledger.Sign(w.network, w.nonce, []ledger.Spend{{Output: in.id, Key: w.load.Key}}, outputs)
	w.transfers[tx.ID()] = &transfer{node: node, wipes: w.wipes[node], input: in, confirmed: record.NewSet(len(w.byNode))}
	return tx
}

// choose finds an input, and says whether to split it because the node has too few outputs.
func (w *Wallet) choose(node int) (in *utxo, split bool) {
	own := &w.byNode[node]
	if w.random.IntN(chainOdds) == 0 && own.size > 0 {
		if newest := own.newest(); !newest.transfer.confirmed.Has(node) {
			return newest, false
		}
	}
	if in := w.known(node, scanLimit); in != nil {
		return in, false
	}
	// The last quarter of the genesis is for nodes that have nothing else.
	short := own.size < w.target
	switch {
	case short && w.usedLoad < w.load.Count*3/4:
		return w.genesis(), false
	case own.size > 0:
		return own.oldest(), short
	}
	if in := w.known(node, w.pool.size); in != nil {
		return in, true
	}
	return w.genesis(), true
}

// known looks through at most limit outputs for one that the node has confirmed.
func (w *Wallet) known(node, limit int) *utxo {
	for range min(limit, w.pool.size) {
		c := w.pool.oldest()
		if c.transfer == nil || c.transfer.confirmed.Has(node) {
			return c
		}
		w.pool.rotate()
	}
	return nil
}

func (w *Wallet) genesis() *utxo {
	if w.usedLoad == w.load.Count {
		return nil
	}
	w.usedLoad++
	return &utxo{id: w.load.Spend(w.usedLoad - 1).Output, amount: w.load.Amount}
}

// Submitted records the outcome of a Transfer, and ignores any other.
func (w *Wallet) Submitted(s runtime.Submission) {
	t := w.transfers[s.Transaction.ID()]
	if t == nil || t.input == nil {
		return
	}
	in := t.input
	t.input = nil
	if s.Outcome == runtime.Refused {
		delete(w.transfers, s.Transaction.ID())
		w.free(in)
		return
	}
	// An unanswered transfer may have been accepted, so its input counts as spent. Its
	// outputs are used only after some node confirms them.
	if parent := in.transfer; parent != nil {
		if parent.unspent--; parent.unspent == 0 {
			delete(w.transfers, in.id.Transaction)
		}
	}
	t.accepted, t.unspent = s.Outcome == runtime.Accepted, len(s.Transaction.Outputs)
	for i, out := range s.Transaction.Outputs {
		w.free(&utxo{id: s.Transaction.OutputID(i), amount: out.Amount, transfer: t})
	}
}

func (w *Wallet) free(c *utxo) {
	w.pool.push(&c.inPool, c)
	if t := c.transfer; t != nil && t.accepted && t.wipes == w.wipes[t.node] {
		w.byNode[t.node].push(&c.inNode, c)
	}
}

// Confirmed says that a node has confirmed a transaction.
func (w *Wallet) Confirmed(node int, id digest.ID) {
	if t := w.transfers[id]; t != nil && node < len(w.byNode) {
		t.confirmed.Add(node)
	}
}

// Wiped says that a node has lost its store.
func (w *Wallet) Wiped(node int) {
	if node >= len(w.byNode) {
		return
	}
	w.wipes[node]++
	for own := &w.byNode[node]; own.size > 0; {
		own.oldest().inNode.remove()
	}
	for _, t := range w.transfers {
		t.confirmed.Remove(node)
	}
}

// DoubleSpend signs n spends of one genesis output, which every node has. It
// returns nil when the fund for them is used up.
func (w *Wallet) DoubleSpend(n int) []*ledger.Transaction {
	if w.usedConflicts == w.conflicts.Count {
		return nil
	}
	w.usedConflicts, w.rivals = w.usedConflicts+1, 0
	txs := make([]*ledger.Transaction, n)
	for i := range txs {
		txs[i] = w.Rival()
	}
	return txs
}

// Rival signs one more spend of the output of the last DoubleSpend. Before the first
// DoubleSpend it takes an output of its own.
func (w *Wallet) Rival() *ledger.Transaction {
	w.usedConflicts = max(w.usedConflicts, 1)
	w.rivals++
	spend := []ledger.Spend{w.conflicts.Spend(w.usedConflicts - 1)}
	return ledger.Sign(w.network, w.rivals-1, spend, []ledger.Output{{Amount: w.conflicts.Amount, Owner: w.conflicts.Key.Public()}})
}

// Respend signs a new spend of the output of a transaction from DoubleSpend or
// from an earlier Respend. Each call gives a different transaction.
func (w *Wallet) Respend(parent *ledger.Transaction) *ledger.Transaction {
	w.respent++
	return ledger.Sign(w.network, w.respent, []ledger.Spend{{Output: parent.OutputID(0), Key: w.conflicts.Key}}, parent.Outputs)
}
