package engine

import (
	"fmt"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
)

const (
	start = clock.Time(1000 * time.Hour)
	grant = 1 << 40
)

// world makes keys, transactions and blocks for one network.
type world struct {
	*network.Network
	t     testing.TB
	keys  []keys.Private
	owner keys.Private
	nonce uint64
	seqs  []uint64
}

func newWorld(t testing.TB, weights ...uint64) *world {
	w := &world{t: t, owner: keys.Derive("owner"), seqs: make([]uint64, len(weights))}
	def := network.Definition{
		Version: network.Version, Threshold: network.Threshold{Numerator: 2, Denominator: 3},
		Genesis: []network.Grant{{Owner: w.owner.Public(), Amount: grant, Count: network.MaxGenesisOutputs}},
	}
	for i, weight := range weights {
		w.keys = append(w.keys, keys.Derive(fmt.Sprint("node", i)))
		def.Nodes = append(def.Nodes, network.Node{Name: fmt.Sprint("n", i), Key: w.keys[i].Public(), Weight: weight})
	}
	var err error
	if w.Network, err = network.New(def); err != nil {
		t.Fatal(err)
	}
	return w
}

type coin struct {
	ledger.OutputID
	amount uint64
}

func (w *world) genesis(index int) coin {
	return coin{ledger.OutputID{Transaction: w.GenesisTransaction, Index: uint16(index)}, grant}
}

func output(tx *ledger.Transaction, index int) coin {
	return coin{tx.OutputID(index), tx.Outputs[index].Amount}
}

// spend makes a new transaction with two outputs, or one if there is too little.
func (w *world) spend(coins ...coin) *ledger.Transaction {
	var spends []ledger.Spend
	var sum uint64
	for _, c := range coins {
		spends, sum = append(spends, ledger.Spend{Output: c.OutputID, Key: w.owner}), sum+c.amount
	}
	outputs := []ledger.Output{{Amount: sum - sum/64, Owner: w.owner.Public()}, {Amount: sum / 64, Owner: w.owner.Public()}}
	if sum < 64 {
		outputs = outputs[:1]
	}
	w.nonce++
	return ledger.Sign(w.ID, w.nonce, spends, outputs)
}

// block makes the issuer's next block, on the given parents or else the genesis.
func (w *world) block(issuer int, tx *ledger.Transaction, parents ...*tangle.Block) *tangle.Block {
	w.seqs[issuer]++
	c := tangle.Content{Issuer: issuer, Seq: w.seqs[issuer], IssuedAt: start, Transaction: tx}
	for _, parent := range parents {
		c.BlockRefs = append(c.BlockRefs, parent.ID())
	}
	if len(parents) == 0 {
		c.BlockRefs = []digest.ID{w.GenesisBlock}
	}
	return tangle.Sign(w.ID, w.keys[issuer], c)
}

// node is an engine with its store, and all the events that it has reported.
type node struct {
	*Engine
	*view.Reader
	config  Config
	archive *MemoryArchive
	events  []event.Event
	// trace, unless nil, sees every input with its result.
	trace func(Input, Result)
}

func (w *world) node(index int, change func(*Config)) *node {
	n := &node{archive: &MemoryArchive{}}
	n.config = Config{Network: w.Network, Key: w.keys[index], Protocol: DefaultProtocol(), Seed: uint64(index), Archive: n.archive}
	if change != nil {
		change(&n.config)
	}
	n.restart(w)
	return n
}

// restart replaces the engine with one restored from the archive.
func (n *node) restart(w *world) {
	n.Engine = w.revive(n)
	n.Reader = n.View()
}

// revive makes a second engine from what a node has stored.
func (w *world) revive(n *node) *Engine {
	e, err := New(n.config)
	if err != nil {
		w.t.Fatal(err)
	}
	return e
}

// listener is a started node that issues nothing unless asked, with node 0 as its peer.
func (w *world) listener(change func(*Config)) *node {
	n := w.node(len(w.keys)-1, func(c *Config) {
		c.Protocol.Rate = 0
		if change != nil {
			change(c)
		}
	})
	n.Start(start)
	n.Connected(start, 0)
	n.flush()
	n.Receive(start, 0, &message.Message{Kind: message.SyncReply})
	n.flush()
	return n
}

func (n *node) Step(in Input) Result {
	result := n.Engine.Step(in)
	if n.trace != nil {
		n.trace(in, result)
	}
	return result
}

// These methods are shorthand for the inputs of the same names.

func (n *node) Start(now clock.Time) { n.Step(Input{Kind: Start, Now: now}) }
func (n *node) Tick(now clock.Time)  { n.Step(Input{Kind: Tick, Now: now}) }

func (n *node) Connected(now clock.Time, peer int) {
	n.Step(Input{Kind: Connected, Now: now, Peer: peer})
}

func (n *node) Disconnected(now clock.Time, peer int) {
	n.Step(Input{Kind: Disconnected, Now: now, Peer: peer})
}

func (n *node) Receive(now clock.Time, peer int, m *message.Message) {
	n.Step(Input{Kind: Receive, Now: now, Peer: peer, Message: m})
}

func (n *node) ReceiveBlock(now clock.Time, peer int, b *tangle.Block) {
	n.Step(Input{Kind: ReceiveBlock, Now: now, Peer: peer, Block: b})
}

func (n *node) Submit(now clock.Time, tx *ledger.Transaction) (digest.ID, error) {
	result := n.Step(Input{Kind: Submit, Now: now, Transaction: tx})
	return result.Block, result.Err
}

func (n *node) ReceiveCoin(now clock.Time, epoch uint64, value digest.ID) {
	n.Step(Input{Kind: ReceiveCoin, Now: now, Coin: &Coin{epoch, value}})
}

func (n *node) SetSkew(now clock.Time, skew time.Duration) {
	n.Step(Input{Kind: SetSkew, Now: now, Skew: skew})
}

func (n *node) ApplyOrder(now clock.Time, o Order) error {
	return n.Step(Input{Kind: ApplyOrder, Now: now, Order: &o}).Err
}

func (n *node) flush() *Effects {
	effects := n.Step(Input{Kind: Flush}).Effects
	n.archive.Store(effects)
	n.events = append(n.events, effects.Events...)
	return effects
}

func (n *node) feed(blocks ...*tangle.Block) *Effects {
	n.Receive(n.now, 0, &message.Message{Kind: message.Gossip, Blocks: blocks})
	return n.flush()
}

// wait ticks the node through a stretch of time, and returns what it sent.
func (n *node) wait(d time.Duration) (sends []Send) {
	end := n.now.Add(d)
	for n.Deadline() <= end {
		n.Tick(max(n.now, n.Deadline()))
		sends = append(sends, n.flush().Sends...)
	}
	n.now = end
	return sends
}

// progress has the given issuers confirm each other's blocks for a stretch of time.
func (w *world) progress(n *node, d time.Duration, issuers ...int) {
	parent := n.blockAt(n.state.Tangle.Next() - 1).ID()
	for end := n.now.Add(d); n.now < end; n.wait(n.config.Protocol.Horizon / 8) {
		for _, issuer := range issuers {
			w.seqs[issuer]++
			b := tangle.Sign(w.ID, w.keys[issuer], tangle.Content{Issuer: issuer, Seq: w.seqs[issuer], IssuedAt: n.now, BlockRefs: []digest.ID{parent}})
			n.feed(b)
			parent = b.ID()
		}
	}
}

func (n *node) reported(kind event.Kind) (events []event.Event) {
	for _, e := range n.events {
		if e.Kind == kind {
			events = append(events, e)
		}
	}
	return events
}

func (n *node) view(tx *ledger.Transaction) view.Transaction {
	v, _ := n.Transaction(tx.ID())
	return v
}
