package watch

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/node/digest"
	"github.com/tanglenet/tanglenet/internal/node/event"
	"github.com/tanglenet/tanglenet/internal/orchestrator/collect"
)

const (
	// maxSpends is how many spends are followed: a block has one bit for each.
	maxSpends = 64
	// A spend has at most maxCurves, each of its latest maxPoints.
	maxCurves, maxPoints = 2 * maxObserved, 300
)

// spend is one side of a conflict.
type spend struct {
	id   digest.ID
	slot int
	// opined holds the nodes that know of a rival, liked those of them that prefer
	// this spend, and voters all that ever voted for it.
	opined, liked, voters collect.Set
	curves                map[int]*curve
	// decided says that every running node has confirmed it or a rival.
	decided bool
	// witness is the first node that confirmed it.
	witness *int
}

// curve is a spend's Approval Weight at one node.
type curve struct {
	// side is the last side of a partition for which the node spoke.
	side   []int
	points []Point
	// final says that the node has confirmed the spend, or no longer weighs it.
	final bool
	// spare says that the node is a witness, and speaks for no side.
	spare bool
}

// Point is a time and a share of the total weight, which holds until the next.
type Point [2]float64

func (c *curve) add(at, share float64) {
	if n := len(c.points); n > 0 {
		if c.points[n-1][1] == share {
			return
		}
		at = max(at, c.points[n-1][0])
	}
	c.points = append(last(c.points, maxPoints-1), Point{at, share})
}

type spends struct {
	honest int
	byID   map[digest.ID]*spend
	slots  [maxSpends]*spend
	// queue is oldest first.
	queue []*spend
}

func newSpends(honest int) spends { return spends{honest: honest, byID: map[digest.ID]*spend{}} }

func (s *spends) bit(id digest.ID) uint64 {
	if one := s.byID[id]; one != nil {
		return 1 << one.slot
	}
	return 0
}

func (s *spends) voted(node int, slots uint64) {
	if node < s.honest {
		for slot := range (collect.Set{slots}).All {
			s.slots[slot].voters.Add(node)
		}
	}
}

// follow takes up a spend, in place of the oldest decided one if there is no room.
func (w *Watcher) follow(id digest.ID) {
	s := &w.spends
	if s.byID[id] != nil {
		return
	}
	slot := len(s.queue)
	if slot == maxSpends {
		i := max(0, slices.IndexFunc(s.queue, func(one *spend) bool { return one.decided }))
		slot = s.queue[i].slot
		delete(s.byID, s.queue[i].id)
		s.queue = slices.Delete(s.queue, i, i+1)
		for _, b := range w.blocks.queue {
			b.branch, b.payload = b.branch&^(1<<slot), b.payload&^(1<<slot)
		}
	}
	one := &spend{
		id: id, slot: slot, curves: map[int]*curve{},
		opined: collect.NewSet(s.honest), liked: collect.NewSet(s.honest), voters: collect.NewSet(s.honest),
	}
	s.byID[id], s.slots[slot], s.queue = one, one, append(s.queue, one)
	w.observe(one)
	w.stirred = time.Now()
}

// observe gives an open spend a curve for each side.
func (w *Watcher) observe(s *spend) {
	for _, side := range w.observed() {
		c := s.curves[side[0]]
		if c == nil && len(s.curves) < maxCurves {
			c = &curve{}
			s.curves[side[0]] = c
		}
		if c == nil {
			continue
		}
		if c.spare = false; len(w.sides) > 1 {
			c.side = side
		}
	}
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
			s.curves[node] = &curve{spare: true}
		}
	}
}

// reported takes in a node's word on a transaction.
func (w *Watcher) reported(node int, e *event.Event, at float64) {
	s := w.spends.byID[e.ID]
	if s == nil {
		return
	}
	if e.Kind == event.Opinion {
		s.opined.Add(node)
		if s.liked.Remove(node); e.Liked {
			s.liked.Add(node)
		}
	} else if c := s.curves[node]; c != nil {
		c.add(at, w.share(e.Weight))
		c.final = c.final || e.Kind == event.TransactionConfirmed
	}
}

// wiped forgets what a node has forgotten.
func (w *Watcher) wiped(node int) {
	for _, s := range w.spends.queue {
		s.opined.Remove(node)
		s.liked.Remove(node)
		s.voters.Remove(node)
		if c := s.curves[node]; c != nil {
			c.final = false
		}
	}
	for _, b := range w.blocks.queue {
		b.confirmed.Remove(node)
	}
}

func (w *Watcher) share(weight uint64) float64 {
	return float64(weight) / float64(w.plan.Network.TotalWeight)
}
