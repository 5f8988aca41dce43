// Package collect turns the nodes' events into measurements, and into the record
// of transactions that the checks judge. Events of different nodes may arrive in
// any order.
package collect

import (
	"encoding/binary"
	"math"
	"math/bits"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// Config describes a run to its collector.
type Config struct {
	Network *network.Network
	// Honest counts the nodes that are measured, which come first.
	Honest int
	// Members names the beacon's, which follow the nodes, and Epoch is its period.
	Members []string
	Epoch   time.Duration
	// Blocks count if issued from Origin to End, and confirmations up to Deadline.
	Origin, End, Deadline clock.Time
	// LoadKey signs no double spends, so its old transactions can be forgotten.
	LoadKey keys.Public
	// MaxBlocks bounds the blocks that wait for confirmations, and
	// KeepTransactions the confirmed transactions that wait for a node that is not running.
	MaxBlocks, KeepTransactions int
	// Rows, unless nil, gets every latency sample.
	Rows *result.Confirmations
}

// Node is what the collector knows of one honest node.
type Node struct {
	// Ledger sums up the transactions that it has confirmed since its last wipe.
	Ledger Tally
	// Forgotten sums up the forgotten transactions that it has yet to confirm.
	Forgotten Tally
	// Reached is the latest issue time among the blocks that it has confirmed since its last wipe.
	Reached clock.Time

	wipes                   int
	issued, confirmedBlocks int
	blockLatency            time.Duration
	tosses                  result.Tosses
	// newest is the latest issue time among the blocks that it has confirmed,
	// and beforeWipe the same at its last wipe.
	newest, beforeWipe clock.Time
}

// Tally sums up a set of transactions.
type Tally struct {
	// Digest is the sum of their IDs modulo 2^256. It shares no code with the
	// node's own digest, which it is there to check.
	Digest digest.ID
	Count  int
}

// Add counts one more transaction.
func (t *Tally) Add(id digest.ID) {
	var word, carry uint64
	for i := digest.Size - 8; i >= 0; i -= 8 {
		word, carry = bits.Add64(binary.BigEndian.Uint64(t.Digest[i:]), binary.BigEndian.Uint64(id[i:]), carry)
		binary.BigEndian.PutUint64(t.Digest[i:], word)
	}
	t.Count++
}

// Collector gathers one run. Its exported fields are for reading only.
type Collector struct {
	Config
	Nodes []Node
	// Running holds the honest nodes that are neither down nor paused.
	Running Set

	blocks     blocks
	book       book
	trail      trail
	coins      coins
	unmeasured unmeasured
	// skewed is nil while all clocks are right.
	skewed *skewed

	block, fromSolid, transaction histogram
}

// New returns a collector whose nodes are all running.
func New(config Config) *Collector {
	c := &Collector{Config: config, Nodes: make([]Node, config.Honest), Running: NewSet(config.Honest)}
	for node := range c.Nodes {
		c.Running.Add(node)
		c.Nodes[node].beforeWipe = math.MinInt64
	}
	c.blocks = blocks{waiting: map[digest.ID]*block{}, dropped: math.MinInt64}
	c.book = book{byID: map[digest.ID]*Transaction{}, spends: map[ledger.OutputID]*Output{}}
	c.trail = trail{links: map[digest.ID]*trailLink{}, recent: map[digest.ID]int{}}
	return c
}

// Event takes in one event. Of a node that is not honest only the blocks
// count, and those only for the transactions and votes in them.
func (c *Collector) Event(node int, e *event.Event) {
	if e.Kind == event.BlockIssued && e.Block != nil {
		c.blockIssued(node, e.Block)
		if node < c.Honest {
			c.date(e.Block.ID(), e.Block.IssuedAt)
		}
		c.trail.issued(min(node, c.Honest), c.Honest, e.Block, c.carried(node, e.Block))
		return
	}
	if node >= c.Honest {
		return
	}
	switch e.Kind {
	case event.BlockConfirmed:
		c.blockConfirmed(node, e)
	case event.TransactionConfirmed:
		c.transactionConfirmed(node, e)
	case event.Coin:
		c.tossed(node, e)
	case event.Conflict:
		c.heldBy(c.record(e.ID), node)
	case event.Opinion:
		c.opined(node, e)
	}
}

// SetRunning says that a node has stopped or started.
func (c *Collector) SetRunning(node int, running bool) {
	switch {
	case node >= c.Honest:
	case running:
		c.Running.Add(node)
	default:
		c.Running.Remove(node)
	}
}

// Wiped says that a node's store was emptied. Its events from before may still
// be on their way: call Restarted where the new ones begin.
func (c *Collector) Wiped(node int) {
	if node < c.Honest {
		c.Nodes[node].wipes++
		c.Restarted(node)
	}
}

// Restarted says that a node's events start again from an empty store.
func (c *Collector) Restarted(node int) {
	if node >= c.Honest {
		return
	}
	n := &c.Nodes[node]
	n.Ledger, n.Forgotten, n.beforeWipe, n.Reached = Tally{}, c.book.forgotten, n.newest, 0
	for _, tx := range c.book.all {
		tx.Confirmed.Remove(node)
		tx.InTime.Remove(node)
	}
}

// Name returns a node's or a member's name.
func (c *Collector) Name(host int) string {
	if member := host - len(c.Network.Nodes); member >= 0 {
		return c.Members[member]
	}
	return c.Network.Nodes[host].Name
}

// Seconds converts a time to seconds from the scenario's start.
func (c *Collector) Seconds(t clock.Time) float64 { return result.Seconds(t.Sub(c.Origin)) }

// Glance counts what at least one node has confirmed, and gives the median block latency.
func (c *Collector) Glance() (blocks, transactions int, median time.Duration) {
	return c.blocks.somewhere, c.book.somewhere, c.block.percentile(50)
}

// Fill writes the measurements into a result, with a row for each node.
func (c *Collector) Fill(r *result.Result) {
	r.Blocks = c.countBlocks()
	r.Transactions = c.countTransactions()
	r.Latency = result.Latencies{Block: c.block.summary(), BlockFromSolid: c.fromSolid.summary(), Transaction: c.transaction.summary()}
	r.Conflicts = c.conflicts()
	r.Nodes = make([]result.Node, len(c.Nodes))
	for i := range c.Nodes {
		n := &c.Nodes[i]
		r.Nodes[i] = result.Node{
			Name: c.Name(i), Weight: c.Network.Weights[i],
			LedgerDigest: n.Ledger.Digest, ConfirmedTransactions: n.Ledger.Count,
			IssuedBlocks: n.issued, ConfirmedBlocks: n.confirmedBlocks,
			MeanBlockLatency: result.Seconds(n.blockLatency / time.Duration(max(n.confirmedBlocks, 1))),
		}
	}
	if c.blocks.dropped != math.MinInt64 {
		r.Warnings = append(r.Warnings, "too many blocks waited for confirmations: the oldest were counted as they stood, and gave no more samples")
	}
}
