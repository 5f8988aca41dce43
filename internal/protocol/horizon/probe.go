package horizon

import (
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// paceBlocks is over how many confirmed blocks the pace of progress is measured.
const paceBlocks = 4096

// pace is the start of a measurement of how fast the quorum's date moves.
type pace struct {
	at, date clock.Time
	// blocks counts those confirmed since.
	blocks int
}

// Issued notes a block that the node has issued.
func (c *Clock) Issued(now clock.Time, b *tangle.Block) {
	if c.probe == nil {
		c.probe, c.probed = b, now
	}
	if c.unconfirmed++; c.unconfirmed == 1 {
		c.self, c.unconfirmedSince = b.Issuer, now
	}
}

// Unconfirmed counts the blocks that the node has issued since one of its own was last
// confirmed, and says when it issued the first of them.
func (c *Clock) Unconfirmed() (blocks int, since clock.Time) {
	return c.unconfirmed, c.unconfirmedSince
}

// Booked notes a block that has become solid.
func (c *Clock) Booked(b *tangle.Block) { c.booked[b.Issuer] = b.IssuedAt }

// discountReplay shortens the measured waits if the node is replaying history, which it is
// if the quorum's date outruns its clock. A block from before or during an outage has
// waited for the outage's end, which says nothing of the links. So no wait counts for more
// than a round trip took in that history.
func (c *Clock) discountReplay(now clock.Time) {
	if c.pace.blocks < paceBlocks {
		return
	}
	if elapsed := now.Sub(c.pace.at); c.date.Sub(c.pace.date) > elapsed+elapsed/8 {
		roundTrip := 2 * c.trail()
		c.probed = max(c.probed, now.Add(-roundTrip))
		for i := range c.latest {
			last := &c.latest[i]
			last.solid = max(last.solid, last.confirmed.Add(-roundTrip))
		}
	}
	c.pace = pace{at: now, date: c.date}
}

// trail is how long a quorum's blocks take to confirm, by their dates. Each issuer's
// dates are compared only with its own, so wrong clocks change nothing.
func (c *Clock) trail() time.Duration {
	// The quorum that counts is the one with the shortest trails, so they are negated.
	negated, _ := c.quorumReaches(func(issuer int) clock.Time {
		confirmed := c.latest[issuer].date
		return -clock.Time(min(uint64(max(c.booked[issuer], confirmed)-confirmed), uint64(maxLatency)))
	})
	return time.Duration(-negated)
}
