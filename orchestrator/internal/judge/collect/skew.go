package collect

import (
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
)

// generation bounds each half of what skewed holds.
const generation = 1 << 16

// skewed keeps latencies in true time once a block's own date may be wrong. Only
// its issuer's event then dates a block, and confirmations wait for that.
type skewed struct {
	// young and old are two generations, so that the oldest entries can be let go.
	young, old map[digest.ID]*dating
	size       int
}

// dating is a block that is not among those waiting.
type dating struct {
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
		c.skewed = &skewed{young: map[digest.ID]*dating{}}
	}
}

// entry finds or makes a block's record, and counts one more use of memory.
func (s *skewed) entry(id digest.ID) *dating {
	if d := s.old[id]; d != nil {
		return d
	}
	if s.young[id] == nil {
		if s.size >= generation {
			s.old, s.young, s.size = s.young, map[digest.ID]*dating{}, 0
		}
		s.young[id] = &dating{}
	}
	s.size++
	return s.young[id]
}

// trueIssue returns when a confirmed block was issued, or keeps the confirmation
// until that is known.
func (c *Collector) trueIssue(node int, e *event.Event) (clock.Time, bool) {
	if c.skewed == nil {
		return e.IssuedAt, true
	}
	if b := c.blocks.waiting[e.ID]; b != nil {
		return b.issuedAt, true
	}
	d := c.skewed.entry(e.ID)
	if !d.known {
		d.early = append(d.early, confirmation{node, c.Nodes[node].wipes, e.Time, e.SolidAt})
	}
	return d.issuedAt, d.known
}

// date takes in an issued block's true time, and the confirmations that came first.
func (c *Collector) date(id digest.ID, issuedAt clock.Time) {
	s := c.skewed
	if s == nil || c.measured(issuedAt) && s.young[id] == nil && s.old[id] == nil {
		return
	}
	d := s.entry(id)
	d.issuedAt, d.known = issuedAt, true
	for _, early := range d.early {
		if early.wipes == c.Nodes[early.node].wipes {
			c.blockConfirmed(early.node, &event.Event{ID: id, Time: early.at, SolidAt: early.solidAt})
		}
	}
	d.early = nil
}
