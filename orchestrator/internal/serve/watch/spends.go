package watch

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/record"
)

// maxSpends is how many spends are followed: a block has one bit for each.
const maxSpends = 64

// spend is one side of a conflict.
type spend struct {
	id   digest.ID
	slot int
	// aware holds the nodes that know of a rival, liked those of them that prefer
	// this spend, and voters all that ever voted for it.
	aware, liked, voters record.Set
	// curves has the active curves by node, and ended the latest of the ended ones.
	curves map[int]*curve
	ended  []*curve
	// decided says that every running node has confirmed it or a rival.
	decided bool
	// witness is the first node that confirmed it.
	witness *int
}

type spends struct {
	honest int
	byID   map[digest.ID]*spend
	slots  [maxSpends]*spend
	// queue is oldest first.
	queue []*spend
	// dropped has the spends that lost their slot. They never get another, because their
	// reports since then are lost and they would push out newer spends. The set is small
	// beside what the collector keeps for each spend.
	dropped map[digest.ID]bool
}

func newSpends(honest int) spends {
	return spends{honest: honest, byID: map[digest.ID]*spend{}, dropped: map[digest.ID]bool{}}
}

func (s *spends) bit(id digest.ID) uint64 {
	if one := s.byID[id]; one != nil {
		return 1 << one.slot
	}
	return 0
}

func (s *spends) voted(node int, slots uint64) {
	if node < s.honest {
		for slot := range (record.Set{slots}).All {
			s.slots[slot].voters.Add(node)
		}
	}
}

// follow starts tracking a spend. If no slot is free, it replaces the oldest decided one.
func (w *Watcher) follow(id digest.ID) {
	s := &w.spends
	if s.byID[id] != nil || s.dropped[id] {
		return
	}
	slot := len(s.queue)
	if slot == maxSpends {
		i := max(0, slices.IndexFunc(s.queue, func(one *spend) bool { return one.decided }))
		slot = s.queue[i].slot
		delete(s.byID, s.queue[i].id)
		s.dropped[s.queue[i].id] = true
		s.queue = slices.Delete(s.queue, i, i+1)
		for _, b := range w.blocks.queue {
			b.branch, b.payload = b.branch&^(1<<slot), b.payload&^(1<<slot)
		}
	}
	one := &spend{
		id: id, slot: slot, curves: map[int]*curve{},
		aware: record.NewSet(s.honest), liked: record.NewSet(s.honest), voters: record.NewSet(s.honest),
	}
	s.byID[id], s.slots[slot], s.queue = one, one, append(s.queue, one)
	w.observe(one)
	w.changed = time.Now()
}

// witnessed follows a conflict at the first node that confirms a spend. If safety
// breaks, it may be the only one to have seen that spend reach the threshold.
func (w *Watcher) witnessed(c *collect.Collector, node int, id digest.ID) {
	s := w.spends.byID[id]
	if s == nil || s.witness != nil {
		return
	}
	s.witness = &node
	for _, id := range append(slices.Collect(c.Rivals(id)), id) {
		if s := w.spends.byID[id]; s != nil && s.curves[node] == nil && len(s.curves) < maxCurves {
			s.curves[node] = &curve{Curve: Curve{Node: node}, extra: true}
		}
	}
}

// reported records a node's opinion of a spend, or the weight that it sees.
func (w *Watcher) reported(node int, e *event.Event, at float64) {
	s := w.spends.byID[e.ID]
	if s == nil {
		return
	}
	if e.Kind == event.Opinion {
		s.aware.Add(node)
		if s.liked.Remove(node); e.Liked {
			s.liked.Add(node)
		}
	} else if c := s.curves[node]; c != nil {
		if e.Kind != event.Approval && w.plan.Network.Confirmation == network.Certified {
			c.count(e.Kind, e.Round, at, w.share(e.Weight))
		} else {
			c.Points = extend(c.Points, at, w.share(e.Weight))
		}
		c.final = c.final || e.Kind == event.TransactionConfirmed
	}
}

// wiped clears a node's opinions, votes and confirmations after it has lost its store.
func (w *Watcher) wiped(node int) {
	for _, s := range w.spends.queue {
		s.aware.Remove(node)
		s.liked.Remove(node)
		s.voters.Remove(node)
		if c := s.curves[node]; c != nil {
			c.final, c.locked, c.Round = false, false, 0
		}
	}
	for _, b := range w.blocks.queue {
		b.confirmed.Remove(node)
	}
}

func (w *Watcher) share(weight uint64) float64 {
	return float64(weight) / float64(w.plan.Network.TotalWeight)
}
