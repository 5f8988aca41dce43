package voting

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/certify"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// The nodes weigh 1, 2, 4 and 8, so each Approval Weight says who the supporters are.
// Of the total of 15, 10 confirm.
const (
	n1 = iota
	n2
	n4
	n8
)

// fixture is one node's State, with helpers that make transactions and blocks for it.
type fixture struct {
	*State
	t      *testing.T
	key    keys.Private
	now    clock.Time
	serial uint64
	log    []event.Event
	past   settledHistory
}

func newFixture(t *testing.T, config Config) *fixture {
	f := &fixture{t: t, key: keys.Derive("owner"), now: clock.Time(time.Hour)}
	def := network.Definition{
		Version: network.Version, Threshold: network.Threshold{Numerator: 2, Denominator: 3},
		Genesis: []network.Grant{{Owner: f.key.Public(), Amount: 1, Count: 100}},
	}
	for _, weight := range []uint64{1, 2, 4, 8} {
		name := fmt.Sprint("n", weight)
		def.Nodes = append(def.Nodes, network.Node{Name: name, Key: keys.Derive(name).Public(), Weight: weight})
	}
	net, err := network.New(def)
	require.NoError(t, err)
	config.Network, config.History = net, &f.past
	f.State = New(config, &f.log)
	return f
}

// spend makes a new transaction that spends a genesis output.
func (f *fixture) spend(index int) *ledger.Transaction {
	return f.sign(ledger.OutputID{Transaction: f.network.GenesisTransaction, Index: uint16(index)})
}

// child makes a new transaction that spends the first output of each parent.
func (f *fixture) child(parents ...*ledger.Transaction) *ledger.Transaction {
	var inputs []ledger.OutputID
	for _, parent := range parents {
		inputs = append(inputs, parent.OutputID(0))
	}
	return f.sign(inputs...)
}

func (f *fixture) sign(inputs ...ledger.OutputID) *ledger.Transaction {
	var spends []ledger.Spend
	for _, in := range inputs {
		spends = append(spends, ledger.Spend{Output: in, Key: f.key})
	}
	f.serial++
	return ledger.Sign(f.network.ID, f.serial, spends, []ledger.Output{{Amount: uint64(len(inputs)), Owner: f.key.Public()}})
}

// block makes a block with block references to the parents, or else to the genesis. It
// has a higher sequence number than all earlier ones.
func (f *fixture) block(issuer int, tx *ledger.Transaction, parents ...*tangle.Block) *tangle.Block {
	c := tangle.Content{Issuer: issuer, Transaction: tx, BlockRefs: ids(parents...)}
	if len(parents) == 0 {
		c.BlockRefs = []digest.ID{f.network.GenesisBlock}
	}
	return f.blockWith(c)
}

func (f *fixture) blockWith(c tangle.Content) *tangle.Block {
	if f.serial++; c.Seq == 0 {
		c.Seq = f.serial
	}
	c.IssuedAt = f.now
	return tangle.Sign(f.network.ID, keys.Derive(f.network.Nodes[c.Issuer].Name), c)
}

func ids(blocks ...*tangle.Block) (list []digest.ID) {
	for _, b := range blocks {
		list = append(list, b.ID())
	}
	return list
}

// book books valid, solid blocks as the engine does.
func (f *fixture) book(blocks ...*tangle.Block) {
	f.t.Helper()
	for _, b := range blocks {
		missing, err := f.Book(f.now, b)
		require.NoError(f.t, err)
		require.Empty(f.t, missing)
		f.Confirm(f.now)
	}
}

// issue makes a block and books it.
func (f *fixture) issue(issuer int, tx *ledger.Transaction, parents ...*tangle.Block) *tangle.Block {
	f.t.Helper()
	b := f.block(issuer, tx, parents...)
	f.book(b)
	return b
}

func (f *fixture) entry(tx *ledger.Transaction) *ledger.Entry { return f.Ledger.Entry(tx.ID()) }

func (f *fixture) liked(tx *ledger.Transaction) bool { return f.Ledger.Liked(f.entry(tx).Branch) }

// weights returns the transactions' Approval Weights.
func (f *fixture) weights(txs ...*ledger.Transaction) (weights []int) {
	for _, tx := range txs {
		weights = append(weights, int(f.ApprovalWeight(f.entry(tx))))
	}
	return weights
}

// reported returns the IDs in the events of one kind, in order.
func (f *fixture) reported(kind event.Kind) (list []digest.ID) {
	for _, e := range f.log {
		if e.Kind == kind {
			list = append(list, e.ID)
		}
	}
	return list
}

// selectTips chooses references for n1, with enough draws to find every tip of a small pool.
func (f *fixture) selectTips(due clock.Time) (blockRefs, transactionRefs []digest.ID, omitted bool) {
	return f.SelectTips(Selection{Node: n1, Parents: 16, Due: due, Rand: rand.New(rand.NewPCG(1, 2))})
}

// settle lets a minute pass, and settles all that it can. It returns the blocks that left memory.
func (f *fixture) settle() (list []digest.ID) {
	f.now = f.now.Add(time.Minute)
	f.Settle(f.now, f.now, func(s Settled) bool {
		f.past, list = append(f.past, s), append(list, s.ID())
		return true
	})
	return list
}

// settledHistory is a History that searches a list.
type settledHistory []Settled

func (h *settledHistory) Block(id digest.ID) (lost, transactionLost, found bool) {
	for _, s := range *h {
		if s.ID() == id && !s.Stays {
			return s.Lost, s.TransactionLost, true
		}
	}
	return false, false, false
}

func (h *settledHistory) Transaction(id digest.ID) (ledger.Settled, bool) {
	for _, s := range *h {
		if s.First && s.Transaction.ID() == id {
			return ledger.Settled{Transaction: s.Transaction, Carrier: s.ID(), Lost: s.TransactionLost, Conflict: s.Conflict}, true
		}
	}
	return ledger.Settled{}, false
}

func (h *settledHistory) Backed(ledger.OutputID) certify.Round { return certify.None }

func (h *settledHistory) Spender(output ledger.OutputID) (digest.ID, bool) {
	spends := func(in ledger.Input) bool { return in.OutputID == output }
	for _, s := range *h {
		if s.First && !s.TransactionLost && slices.ContainsFunc(s.Transaction.Inputs, spends) {
			return s.Transaction.ID(), true
		}
	}
	return digest.ID{}, false
}
