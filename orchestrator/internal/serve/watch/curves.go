package watch

import (
	"maps"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
)

// A spend has at most maxCurves active curves and maxEnded ended ones. A curve keeps
// its latest maxPoints points.
const maxCurves, maxEnded, maxPoints = 2 * maxObserved, maxObserved, 300

// Point is a time and a share of the total weight, which holds until the next.
type Point [2]float64

func extend(points []Point, at, share float64) []Point {
	if n := len(points); n > 0 {
		if points[n-1][1] == share {
			return points
		}
		at = max(at, points[n-1][0])
	}
	return append(last(points, maxPoints-1), Point{at, share})
}

// Curve is a spend's Approval Weight as one node reports it.
type Curve struct {
	Node int `json:"node"`
	// Side is empty unless the node represented one side of a partition.
	Side   []int   `json:"side,omitempty"`
	Points []Point `json:"points,omitempty"`
	// Until is when the node stopped, or the network was divided in another way.
	Until *float64 `json:"until,omitempty"`
	// Under the certified rule, Backs and Locks are the weights in the latest round that the
	// node has reported, which is Round.
	Round uint64  `json:"round,omitempty"`
	Backs []Point `json:"backs,omitempty"`
	Locks []Point `json:"locks,omitempty"`
}

// count records the weight of one kind of statement. A later round begins again at zero.
// An earlier one is shown again only if it confirms.
func (c *curve) count(kind event.Kind, round uint64, at, share float64) {
	if round < c.Round && kind != event.TransactionConfirmed || c.locked {
		return
	}
	if round != c.Round {
		c.Round, c.Backs, c.Locks = round, extend(c.Backs, at, 0), extend(c.Locks, at, 0)
	}
	if kind == event.Backing {
		c.Backs = extend(c.Backs, at, share)
	} else {
		c.Locks, c.locked = extend(c.Locks, at, share), kind == event.TransactionConfirmed
	}
}

func (c *curve) clone() Curve {
	out := c.Curve
	out.Points, out.Backs, out.Locks = slices.Clone(c.Points), slices.Clone(c.Backs), slices.Clone(c.Locks)
	return out
}

// resume returns a line that begins at a time with the last value of another.
func resume(at float64, points []Point) []Point {
	if len(points) == 0 {
		return nil
	}
	return []Point{{at, points[len(points)-1][1]}}
}

type curve struct {
	Curve
	// final says that the node has confirmed the spend, or no longer tracks its weight.
	final bool
	// locked says that locks have confirmed it, after which their round stays on show.
	locked bool
	// extra is set if the node represents no side, and is followed only because it was
	// the first to confirm a spend.
	extra bool
}

// representatives maps each node that represents a side to that side, or to nil if
// the network is in one piece.
func (w *Watcher) representatives() map[int][]int {
	representatives := map[int][]int{}
	for _, side := range w.observed() {
		if representatives[side[0]] = nil; len(w.sides) > 1 {
			representatives[side[0]] = side
		}
	}
	return representatives
}

// endCurves ends the curves whose node no longer represents their side. A heal ends
// none, so that each former side can be seen converging on the outcome.
func (w *Watcher) endCurves(s *spend) {
	representatives := w.representatives()
	for _, node := range slices.Sorted(maps.Keys(s.curves)) {
		c := s.curves[node]
		side, represents := representatives[node]
		healed := c.Side != nil && len(w.sides) == 1
		if w.running.Has(node) && (healed || represents && slices.Equal(side, c.Side) || !represents && c.extra) {
			continue
		}
		now := w.result.Elapsed
		c.Until, s.ended = &now, append(last(s.ended, maxEnded-1), c)
		delete(s.curves, node)
		if represents && len(c.Points)+len(c.Backs)+len(c.Locks) > 0 {
			// The node reports only changes.
			s.curves[node] = &curve{final: c.final, locked: c.locked, Curve: Curve{
				Node: node, Side: side, Points: resume(now, c.Points), Round: c.Round, Backs: resume(now, c.Backs), Locks: resume(now, c.Locks),
			}}
		}
	}
}

// observe gives an open spend a curve for each side.
func (w *Watcher) observe(s *spend) {
	w.endCurves(s)
	for node, side := range w.representatives() {
		if c := s.curves[node]; c != nil {
			c.extra = false
		} else if len(s.curves) < maxCurves {
			s.curves[node] = &curve{Curve: Curve{Node: node, Side: side}}
		}
	}
}

// allCurves lists the active curves by node, and then the ended ones.
func (s *spend) allCurves() (list []*curve) {
	for _, node := range slices.Sorted(maps.Keys(s.curves)) {
		list = append(list, s.curves[node])
	}
	return append(list, s.ended...)
}

// viewCoins returns the coin of each node that has a curve, from the last coin before the first spend.
func (w *Watcher) viewCoins(conflicts []Conflict) map[int][]Point {
	from := map[int]float64{}
	for _, conflict := range conflicts {
		for _, s := range conflict.Spends {
			for _, c := range s.Curves {
				if at, ok := from[c.Node]; !ok || s.Since < at {
					from[c.Node] = s.Since
				}
			}
		}
	}
	coins := map[int][]Point{}
	for node, at := range from {
		points := w.coins[node]
		for len(points) > 1 && points[1][0] < at {
			points = points[1:]
		}
		if len(points) > 0 {
			coins[node] = slices.Clone(points)
		}
	}
	return coins
}
