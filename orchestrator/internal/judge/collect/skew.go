package collect

import (
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
)

// generation bounds the size of each of skewed's two maps.
const generation = 1 << 16

// skewed keeps latencies in true time when the timestamp in a block may be wrong. The
// true issue time then comes only with the issuer's event, so confirmations wait for that.
type skewed struct {
	// young and old are two generations, so that the oldest entries can be dropped.
	young, old map[digest.ID]*issueTime
	size       int
}

// issueTime is what is known of when a block was issued, for a block that is not in blocks.waiting.
type issueTime struct {
	issuedAt clock.Time
	known    bool
	early    []confirmation
}

type confirmation struct {
	node, wipes int
	at, solidAt clock.Time
}

// Skewed says that from now on some node's clock may be wrong. The blocks in
// later events must be as report.Dated returns them.
func (c *Collector) Skewed() {
	if c.skewed == nil {
		c.skewed = &skewed{young: map[digest.ID]*issueTime{}}
	}
}

// entry finds or makes a block's issueTime. Each call counts towards the generation's
// size, since the caller may add a confirmation to it.
func (s *skewed) entry(id digest.ID) *issueTime {
	if d := s.old[id]; d != nil {
		return d
	}
	if s.young[id] == nil {
		if s.size >= generation {
			s.old, s.young, s.size = s.young, map[digest.ID]*issueTime{}, 0
		}
		s.young[id] = &issueTime{}
	}
	s.size++
	return s.young[id]
}

// trueIssueTime returns when a confirmed block was issued, or keeps the confirmation
// until that is known.
func (c *Collector) trueIssueTime(node int, e *event.Event) (clock.Time, bool) {
	if c.skewed == nil {
		return e.IssuedAt, true
	}
	if b := c.blocks.waiting[e.ID]; b != nil {
		return b.issuedAt, true
	}
	d := c.skewed.entry(e.ID)
	if !d.known {
		d.early = append(d.early, confirmation{node, c.Nodes[node].Wipes, e.Time, e.SolidAt})
	}
	return d.issuedAt, d.known
}

// setIssueTime takes in a block's true issue time, and counts the confirmations that waited for it.
func (c *Collector) setIssueTime(id digest.ID, issuedAt clock.Time) {
	s := c.skewed
	if s == nil || c.measured(issuedAt) && s.young[id] == nil && s.old[id] == nil {
		return
	}
	d := s.entry(id)
	d.issuedAt, d.known = issuedAt, true
	for _, early := range d.early {
		if early.wipes == c.Nodes[early.node].Wipes {
			c.blockConfirmed(early.node, &event.Event{ID: id, Time: early.at, SolidAt: early.solidAt})
		}
	}
	d.early = nil
}
