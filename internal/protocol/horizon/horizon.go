// Package horizon tells a node which history is old enough to settle. It counts time
// only while the network confirms blocks.
//
// The node's own clock will not do. In a race, a node can confirm a spend on votes that
// their issuers have already changed. If it were then cut off and settled that spend by
// its clock, it could never follow the others again. For the same reason, the horizon is
// stretched where confirming takes so long that the votes in view may be a horizon old.
package horizon

import (
	"cmp"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// minSteps is the fewest calls of Advance in which a horizon can pass. Otherwise the
// first confirmation after an outage would count for the whole outage.
const minSteps = 4

// The horizon is at least minLatencies times what a block has lately taken to confirm.
// Only maxLatency of that counts, which is the round trip of the slowest link allowed.
const (
	minLatencies = 3
	maxLatency   = 2 * time.Minute
)

// Clock measures confirmed progress: how far the date has moved that a quorum of
// issuers has reached with its confirmed blocks. A node that replays old blocks
// therefore settles them as it goes, and a minority's wrong clocks change nothing.
type Clock struct {
	network *network.Network
	horizon time.Duration
	// latest holds each issuer's last confirmed block, by the issuer's index.
	latest []dated
	sorted []dated
	// booked holds the date of each issuer's last solid block.
	booked []clock.Time
	// date is the quorum's at the last Advance, if there has been a quorum.
	date  clock.Time
	dated bool
	// probe is a block of the node's own that has yet to confirm, or nil. The node issued
	// it at probed, or before an outage that does not count.
	probe  *tangle.Block
	probed clock.Time
	pace   pace
	// The node, whose index is self, has issued so many blocks since one of its own was
	// last confirmed, and the first of them at unconfirmedSince.
	self, unconfirmed int
	unconfirmedSince  clock.Time

	progress time.Duration
	// marks holds the progress at each Advance of the last horizon, the oldest first.
	marks  []mark
	before clock.Time
}

type dated struct {
	seq, weight uint64
	date        clock.Time
	// The block became solid at solid, and was confirmed at confirmed.
	solid, confirmed clock.Time
}

type mark struct {
	progress time.Duration
	at       clock.Time
}

// New returns a clock that has seen no progress.
func New(net *network.Network, horizon time.Duration) Clock {
	return Clock{network: net, horizon: horizon, latest: make([]dated, len(net.Nodes)), booked: make([]clock.Time, len(net.Nodes))}
}

// Confirmed notes a block that the node has confirmed, and when it had become solid.
func (c *Clock) Confirmed(now clock.Time, b *tangle.Block, solid clock.Time) {
	if c.probe != nil && b.Issuer == c.probe.Issuer && b.Seq >= c.probe.Seq {
		c.probe = nil
	}
	if c.pace.blocks++; b.Issuer == c.self {
		c.unconfirmed = 0
	}
	// A new block that references only what the node has can overtake the history that the
	// node is fetching. Go back to that history, or it would show no progress until its end.
	last := &c.latest[b.Issuer]
	overtaken := solid > last.solid && b.IssuedAt < last.date && uint64(last.date-b.IssuedAt) > uint64(c.horizon)
	if b.Seq >= last.seq || overtaken {
		*last = dated{b.Seq, c.network.Weights[b.Issuer], b.IssuedAt, solid, now}
	}
}

// Advance counts the progress since its last call. It returns the latest time, on the
// node's clock, after which a whole horizon of progress has been made. Call it several
// times in each horizon.
func (c *Clock) Advance(now clock.Time) (before clock.Time) {
	if date, ok := c.quorumReaches(func(issuer int) clock.Time { return c.latest[issuer].date }); ok {
		if c.dated && date > c.date {
			// The dates are the issuers' own, so their difference may not fit a Duration.
			c.progress += time.Duration(min(uint64(date-c.date), uint64(c.horizon/minSteps)))
		}
		if !c.dated {
			c.pace = pace{at: now, date: date}
		}
		c.date, c.dated = date, true
		c.discountReplay(now)
	}
	if n := len(c.marks); n > 0 && c.marks[n-1].progress == c.progress {
		c.marks = c.marks[:n-1]
	}
	c.marks = append(c.marks, mark{c.progress, now})
	for horizon := max(c.horizon, minLatencies*c.latency(now)); c.marks[0].progress <= c.progress-horizon; {
		c.before, c.marks = max(c.before, c.marks[0].at), c.marks[1:]
	}
	// If the machine's clock was set back between two starts, the older marks lie ahead of it.
	for i := range c.marks {
		c.marks[i].at = min(c.marks[i].at, now)
	}
	c.before = min(c.before, now)
	return c.before
}

// latency is the longest that an issuer's last block took to confirm, or that the node's
// own has been waiting. A measurement lapses, because its issuer may have stopped.
func (c *Clock) latency(now clock.Time) (longest time.Duration) {
	if c.probe != nil {
		longest = min(now.Sub(c.probed), maxLatency)
	}
	for _, last := range c.latest {
		if took := min(last.confirmed.Sub(last.solid), maxLatency); now.Sub(last.confirmed) <= minLatencies*took {
			longest = max(longest, took)
		}
	}
	return longest
}

// Expire lets a horizon on the node's own clock count, whatever the progress.
func (c *Clock) Expire(now clock.Time) { c.before = max(c.before, now.Add(-c.horizon)) }

// quorumReaches returns the latest date that issuers of a quorum's weight have all reached.
// Only those with a confirmed block count.
func (c *Clock) quorumReaches(date func(issuer int) clock.Time) (clock.Time, bool) {
	c.sorted = c.sorted[:0]
	for issuer, last := range c.latest {
		c.sorted = append(c.sorted, dated{weight: last.weight, date: date(issuer)})
	}
	slices.SortFunc(c.sorted, func(a, b dated) int { return cmp.Compare(b.date, a.date) })
	var weight uint64
	for _, issuer := range c.sorted {
		if weight += issuer.weight; weight >= c.network.Quorum {
			return issuer.date, true
		}
	}
	return 0, false
}
