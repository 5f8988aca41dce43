package collect

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/record"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// blocks holds each measured block until every honest node has confirmed it.
type blocks struct {
	waiting map[digest.ID]*block
	spare   []*block
	// somewhere counts the blocks that at least one node has confirmed, and confirmed
	// those that all have and that are no longer in waiting.
	issued, somewhere, confirmed int
	// dropped is the issue time up to which blocks were dropped for lack of room.
	dropped clock.Time
	// lastSample is when a measured block last confirmed anywhere.
	lastSample clock.Time
}

type block struct {
	issuedAt clock.Time
	// announced says that the issuer's own event has arrived.
	announced bool
	count     int
	confirmed record.Set
	item      result.Item
}

func (c *Collector) measured(issuedAt clock.Time) bool {
	return issuedAt >= c.Origin && issuedAt <= c.End
}

func (c *Collector) blockIssued(node int, signed *tangle.Block) {
	if node >= c.Honest || !c.measured(signed.IssuedAt) || signed.IssuedAt <= c.blocks.dropped {
		return
	}
	c.stats[node].issued++
	b := c.blocks.waiting[signed.ID()]
	if b == nil {
		b = c.addBlock(signed.ID(), signed.IssuedAt)
	}
	b.announced = true
	c.release(signed.ID(), b)
}

func (c *Collector) blockConfirmed(node int, e *event.Event) {
	if e.Time > c.Deadline || c.unmeasured.has(e.ID) {
		return
	}
	issuedAt, known := c.trueIssueTime(node, e)
	if !known {
		return
	}
	n := &c.stats[node]
	n.newest = max(n.newest, issuedAt)
	c.BlockConfirmed(node, issuedAt)
	if !c.measured(issuedAt) {
		return
	}
	b := c.blocks.waiting[e.ID]
	if b == nil {
		// Either the issuer's event is still on its way, or the block was
		// released and this node is confirming it again after a wipe.
		if issuedAt <= max(n.beforeWipe, c.blocks.dropped) {
			return
		}
		b = c.addBlock(e.ID, issuedAt)
	}
	if !b.confirmed.Add(node) {
		return
	}
	if b.count++; b.count == 1 {
		c.blocks.somewhere++
	}
	latency := e.Time.Sub(b.issuedAt)
	c.block.add(latency)
	c.fromSolid.add(e.Time.Sub(e.SolidAt))
	n.confirmedBlocks++
	n.blockLatency += latency
	c.blocks.lastSample = max(c.blocks.lastSample, e.Time)
	if c.Rows != nil {
		c.Rows.Add(node, &b.item, e.Time.Sub(c.Origin))
	}
	if b.count == c.Honest {
		c.release(e.ID, b)
	}
}

func (c *Collector) addBlock(id digest.ID, issuedAt clock.Time) *block {
	bs := &c.blocks
	if len(bs.waiting) >= c.maxBlocks {
		c.dropOldest()
	}
	var b *block
	if last := len(bs.spare) - 1; last >= 0 {
		b, bs.spare = bs.spare[last], bs.spare[:last]
		clear(b.confirmed)
	} else {
		b = &block{confirmed: record.NewSet(c.Honest)}
	}
	b.issuedAt, b.announced, b.count = issuedAt, false, 0
	if c.Rows != nil {
		b.item.Set(result.Block, id, issuedAt.Sub(c.Origin))
	}
	bs.waiting[id] = b
	bs.issued++
	return b
}

// release forgets a block once no event about it is to come.
func (c *Collector) release(id digest.ID, b *block) {
	if b.announced && b.count == c.Honest {
		delete(c.blocks.waiting, id)
		c.blocks.spare = append(c.blocks.spare, b)
		c.blocks.confirmed++
	}
}

// dropOldest drops the oldest quarter of the waiting blocks.
func (c *Collector) dropOldest() {
	bs := &c.blocks
	times := make([]clock.Time, 0, len(bs.waiting))
	for _, b := range bs.waiting {
		times = append(times, b.issuedAt)
	}
	slices.Sort(times)
	bs.dropped = max(bs.dropped, times[len(times)/4])
	for id, b := range bs.waiting {
		if b.issuedAt <= bs.dropped {
			if b.confirmed.Covers(c.Counted()) {
				bs.confirmed++
			}
			delete(bs.waiting, id)
		}
	}
}

func (c *Collector) countBlocks() result.Blocks {
	confirmed, partly, counted := c.blocks.confirmed, 0, c.Counted()
	for _, b := range c.blocks.waiting {
		if b.confirmed.Covers(counted) {
			confirmed++
		} else if b.count > 0 {
			partly++
		}
	}
	return result.Blocks{Issued: c.blocks.issued, Confirmed: confirmed, Unconfirmed: c.blocks.issued - confirmed, PartlyConfirmed: partly}
}

// BlocksSettled reports whether waiting longer would add no block samples. Only then
// may the grace time end early, or the slowest samples would be missing.
func (c *Collector) BlocksSettled(now clock.Time) bool {
	// A node that has confirmed a later block has also announced all of its own.
	for node := range c.Running.All {
		if c.stats[node].newest <= c.End {
			return false
		}
	}
	orphans := false
	for _, b := range c.blocks.waiting {
		if !b.confirmed.Covers(c.Running) {
			if b.count > 0 {
				return false
			}
			orphans = true
		}
	}
	// A block that votes for a losing branch never confirms, but looks just like a slow
	// block. Give up on such blocks once nothing has confirmed for a long time.
	quiet := max(2*time.Second, 3*c.block.percentile(50))
	return !orphans || now.Sub(max(c.blocks.lastSample, c.End)) >= quiet
}
