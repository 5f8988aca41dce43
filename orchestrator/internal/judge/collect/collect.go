// Package collect turns the nodes' events into a run's statistics: latencies, counts
// of blocks, and the beacon's epochs. It also feeds the run's record.Record, which is
// all that the checks see. Events of different nodes may arrive in any order.
package collect

import (
	"math"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/record"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// Config describes a run to its collector. The fields without a comment are those
// of record.Config.
type Config struct {
	Network          *network.Network
	Confirmation     confirm.Rule
	Honest           int
	Twins, Members   []string
	Origin, Deadline clock.Time
	LoadKey          keys.Public
	KeepTransactions int

	// Epoch is the beacon's period.
	Epoch time.Duration
	// End closes the measurement: blocks count if they were issued from Origin to End.
	End clock.Time
	// MaxBlocks bounds the blocks that wait for confirmations.
	MaxBlocks int
}

// Collector gathers one run's statistics, and keeps its Record up to date.
type Collector struct {
	*record.Record
	// End is the Config's. A run whose length was open may set it.
	End clock.Time
	// Rows, unless nil, gets every latency sample.
	Rows *result.Confirmations

	epoch      time.Duration
	maxBlocks  int
	stats      []nodeStats
	blocks     blocks
	coins      coins
	unmeasured unmeasured
	// skewed is nil while all clocks are right.
	skewed *skewed

	block, fromSolid, transaction histogram
}

// nodeStats is one honest node's statistics.
type nodeStats struct {
	issued, confirmedBlocks int
	blockLatency            time.Duration
	tosses                  result.Tosses
	// newest is the latest issue time among the blocks that it has confirmed,
	// and beforeWipe the same at its last wipe.
	newest, beforeWipe clock.Time
}

// New returns a collector whose nodes are all running.
func New(config Config) *Collector {
	c := &Collector{
		End: config.End, epoch: config.Epoch, maxBlocks: config.MaxBlocks, stats: make([]nodeStats, config.Honest),
		blocks: blocks{waiting: map[digest.ID]*block{}, dropped: math.MinInt64},
	}
	c.Record = record.New(record.Config{
		Network: config.Network, Confirmation: config.Confirmation, Honest: config.Honest, Twins: config.Twins, Members: config.Members,
		Origin: config.Origin, Deadline: config.Deadline, LoadKey: config.LoadKey, KeepTransactions: config.KeepTransactions,
		OnConfirmed: c.transactionConfirmed,
	})
	for node := range c.stats {
		c.stats[node].beforeWipe = math.MinInt64
	}
	return c
}

// Event takes in one event. Only honest nodes are measured.
func (c *Collector) Event(node int, e *event.Event) {
	switch {
	case node >= c.Honest:
	case e.Kind == event.BlockConfirmed:
		c.blockConfirmed(node, e)
	case e.Kind == event.BlockIssued && e.Block != nil:
		c.blockIssued(node, e.Block)
		c.setIssueTime(e.Block.ID(), e.Block.IssuedAt)
	case e.Kind == event.Coin:
		c.tossed(node, e)
	}
	c.Record.Event(node, e)
}

func (c *Collector) transactionConfirmed(tx *record.Transaction, node int, at clock.Time) {
	c.transaction.add(at.Sub(tx.Since))
	if c.Rows != nil {
		var item result.Item
		item.Set(result.Transaction, tx.ID, tx.Since.Sub(c.Origin))
		c.Rows.Add(node, &item, at.Sub(c.Origin))
	}
}

// Wiped is the Record's, for the statistics too.
func (c *Collector) Wiped(node int) {
	c.Record.Wiped(node)
	c.startOver(node)
}

// Restarted is the Record's, for the statistics too.
func (c *Collector) Restarted(node int) {
	c.Record.Restarted(node)
	c.startOver(node)
}

// startOver keeps the blocks that a wiped node confirms again from being measured twice.
func (c *Collector) startOver(node int) {
	if node < c.Honest {
		c.stats[node].beforeWipe = c.stats[node].newest
	}
}

// Progress counts what at least one node has confirmed, and gives the median block latency.
func (c *Collector) Progress() (blocks, transactions int, median time.Duration) {
	return c.blocks.somewhere, c.ConfirmedSomewhere(), c.block.percentile(50)
}

// Fill writes the measurements into a result, with a row for each node.
func (c *Collector) Fill(r *result.Result) {
	if rule := c.Network.Confirmation; rule != network.Approval {
		r.Confirmation = rule
	}
	r.Blocks = c.countBlocks()
	r.Transactions = c.Counts()
	r.Latency = result.Latencies{Block: c.block.summary(), BlockFromSolid: c.fromSolid.summary(), Transaction: c.transaction.summary()}
	r.Conflicts = c.Outcomes()
	r.Nodes = make([]result.Node, len(c.Nodes))
	for i, n := range c.stats {
		ledger := c.Nodes[i].Ledger
		r.Nodes[i] = result.Node{
			Name: c.Name(i), Weight: c.Network.Weights[i],
			LedgerDigest: ledger.Digest, ConfirmedTransactions: ledger.Count,
			IssuedBlocks: n.issued, ConfirmedBlocks: n.confirmedBlocks,
			MeanBlockLatency: result.Seconds(n.blockLatency / time.Duration(max(n.confirmedBlocks, 1))),
		}
	}
	if c.blocks.dropped != math.MinInt64 {
		r.Warnings = append(r.Warnings, "too many blocks were waiting for confirmations, so the oldest were dropped: their later confirmations are missing from the counts and latencies")
	}
}
