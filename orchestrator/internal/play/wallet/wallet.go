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
	// glance is how many outputs a transfer looks at for a confirmed one.
	glance = 16
	// purseSeconds is how long a node's share of the load should last without a
	// confirmation before it has to chain.
	purseSeconds = 10
)

// Wallet knows which node has which output. An output is handed to a node only
// if it is in the genesis, or that node has accepted or confirmed its
// transaction since its last wipe. It is signed away again only after a refusal.
type Wallet struct {
	network    digest.ID
	load, bait plan.Fund
	random     *rand.Rand
	// usedLoad and usedBait count the genesis outputs taken from each fund.
	usedLoad, usedBait int
	nonce, respent     uint64

	// pool rings all free outputs, and each purse those that one node accepted.
	pool   ring
	purses []ring
	target int
	wipes  []int
	// transfers holds those with an outcome to come or an output unspent.
	transfers map[digest.ID]*transfer
}

type transfer struct {
	node, wipes int
	// input is nil once the outcome is known.
	input     *coin
	accepted  bool
	unspent   int
	confirmed record.Set
}

// coin is an output. Its transfer is nil if it is in the genesis.
type coin struct {
	id              ledger.OutputID
	amount          uint64
	transfer        *transfer
	inPool, inPurse entry
}

// New returns the wallet of a plan.
func New(p *plan.Plan) *Wallet {
	share := math.Ceil(p.Scenario.Load.TPS * purseSeconds / float64(p.Honest))
	return &Wallet{
		network: p.Network.ID, load: p.Funds.Load, bait: p.Funds.DoubleSpends,
		random:    rand.New(rand.NewPCG(p.Seed("wallet"), 0)),
		purses:    make([]ring, p.Honest),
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
	in.inPool.leave()
	in.inPurse.leave()
	owner := w.load.Key.Public()
	outputs := []ledger.Output{{Amount: in.amount, Owner: owner}}
	if half := in.amount / 2; split && half > 0 {
		outputs = []ledger.Output{{Amount: in.amount - half, Owner: owner}, {Amount: half, Owner: owner}}
	}
	w.nonce++
	tx := ledger.Sign(w.network, w.nonce, []ledger.Spend{{Output: in.id, Key: w.load.Key}}, outputs)
	w.transfers[tx.ID()] = &transfer{node: node, wipes: w.wipes[node], input: in, confirmed: record.NewSet(len(w.purses))}
	return tx
}

// choose finds an input, and says whether to split it because the node is short.
func (w *Wallet) choose(node int) (in *coin, split bool) {
	purse := &w.purses[node]
	if w.random.IntN(chainOdds) == 0 && purse.size > 0 {
		if newest := purse.newest(); !newest.transfer.confirmed.Has(node) {
			return newest, false
		}
	}
	if in := w.known(node, glance); in != nil {
		return in, false
	}
	// The last quarter of the genesis is for nodes that have nothing else.
	short := purse.size < w.target
	switch {
	case short && w.usedLoad < w.load.Count*3/4:
		return w.genesis(), false
	case purse.size > 0:
		return purse.oldest(), short
	}
	if in := w.known(node, w.pool.size); in != nil {
		return in, true
	}
	return w.genesis(), true
}

// known looks through at most limit outputs for one that the node has confirmed.
func (w *Wallet) known(node, limit int) *coin {
	for range min(limit, w.pool.size) {
		c := w.pool.oldest()
		if c.transfer == nil || c.transfer.confirmed.Has(node) {
			return c
		}
		w.pool.rotate()
	}
	return nil
}

func (w *Wallet) genesis() *coin {
	if w.usedLoad == w.load.Count {
		return nil
	}
	w.usedLoad++
	return &coin{id: w.load.Spend(w.usedLoad - 1).Output, amount: w.load.Amount}
}

// Submitted takes in the outcome of a Transfer, and ignores any other.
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
	// Without an answer the input may be spent, so it counts as spent, and the
	// outputs are of use only once some node confirms them.
	if parent := in.transfer; parent != nil {
		if parent.unspent--; parent.unspent == 0 {
			delete(w.transfers, in.id.Transaction)
		}
	}
	t.accepted, t.unspent = s.Outcome == runtime.Accepted, len(s.Transaction.Outputs)
	for i, out := range s.Transaction.Outputs {
		w.free(&coin{id: s.Transaction.OutputID(i), amount: out.Amount, transfer: t})
	}
}

func (w *Wallet) free(c *coin) {
	w.pool.join(&c.inPool, c)
	if t := c.transfer; t != nil && t.accepted && t.wipes == w.wipes[t.node] {
		w.purses[t.node].join(&c.inPurse, c)
	}
}

// Confirmed says that a node has confirmed a transaction.
func (w *Wallet) Confirmed(node int, id digest.ID) {
	if t := w.transfers[id]; t != nil && node < len(w.purses) {
		t.confirmed.Add(node)
	}
}

// Wiped says that a node has lost all that it had.
func (w *Wallet) Wiped(node int) {
	if node >= len(w.purses) {
		return
	}
	w.wipes[node]++
	for purse := &w.purses[node]; purse.size > 0; {
		purse.oldest().inPurse.leave()
	}
	for _, t := range w.transfers {
		t.confirmed.Remove(node)
	}
}

// DoubleSpend signs n spends of one genesis output, which every node has. It
// returns nil when the fund for them is used up.
func (w *Wallet) DoubleSpend(n int) []*ledger.Transaction {
	if w.usedBait == w.bait.Count {
		return nil
	}
	spend := []ledger.Spend{w.bait.Spend(w.usedBait)}
	w.usedBait++
	txs := make([]*ledger.Transaction, n)
	for i := range txs {
		txs[i] = ledger.Sign(w.network, uint64(i), spend, []ledger.Output{{Amount: w.bait.Amount, Owner: w.bait.Key.Public()}})
	}
	return txs
}

// Respend signs a new spend of the output of a side of DoubleSpend, or of an
// earlier Respend. No two are alike.
func (w *Wallet) Respend(parent *ledger.Transaction) *ledger.Transaction {
	w.respent++
	return ledger.Sign(w.network, w.respent, []ledger.Spend{{Output: parent.OutputID(0), Key: w.bait.Key}}, parent.Outputs)
}
