// Package attacks holds the built-in strategies. They see and do only what a
// plugin can.
package attacks

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/tanglenet/tanglenet/chaos/adversary"
)

var catalogue = map[string]func(*options) adversary.Strategy{
	"safety-split":    newSplit,
	"bait-and-switch": newBait,
	"metastability-1": newInversion,
	"metastability-2": newMinority,
	"bouncing":        newBouncing,
	"silent":          func(*options) adversary.Strategy { return silent{} },
	"lazy-tips":       newLazy,
	"equivocate":      newEquivocate,
	"spam":            newSpam,
	// The timeline casts a scripted adversary's votes.
	"scripted": func(*options) adversary.Strategy { return scripted{} },
	// Twins take no orders. They are unmodified nodes that share a key.
	"twins": func(*options) adversary.Strategy { return silent{} },
}

// Names lists the strategies in order.
func Names() []string { return slices.Sorted(maps.Keys(catalogue)) }

// Error is a wrong name or option.
type Error struct {
	// Key is the scenario key at fault.
	Key, Message string
}

func (e *Error) Error() string { return e.Key + ": " + e.Message }

// New returns a strategy for one run of a scenario of that duration.
// Its errors are of the type *Error.
func New(name string, given map[string]string, duration time.Duration) (adversary.Strategy, error) {
	build := catalogue[name]
	if build == nil {
		return nil, &Error{"adversary.strategy", fmt.Sprintf("there is no strategy %q; use one of %s", name, strings.Join(Names(), ", "))}
	}
	o := &options{given: given, end: duration}
	strategy := build(o)
	if err := o.finish(name); err != nil {
		return nil, err
	}
	return strategy, nil
}

// world is the setup, with what most strategies derive from it.
type world struct {
	adversary.Setup
	// honest and own list the two kinds of node.
	honest, own []int
	rand        *rand.Rand
}

func newWorld(s adversary.Setup) world {
	w := world{Setup: s, rand: rand.New(rand.NewPCG(s.Seed, 0))}
	for node := range s.Nodes {
		if node < s.Honest {
			w.honest = append(w.honest, node)
		} else {
			w.own = append(w.own, node)
		}
	}
	return w
}

func (w *world) weight(nodes []int) (sum uint64) {
	for _, node := range nodes {
		sum += w.Nodes[node].Weight
	}
	return sum
}

func (w *world) share(weight uint64) float64 {
	return float64(weight) / float64(w.weight(w.honest)+w.weight(w.own))
}

func (w *world) percent(weight uint64) string { return fmt.Sprintf("%.4g%%", 100*w.share(weight)) }

// names formats a sorted list of nodes for a note. A long list becomes a count.
func (w *world) names(nodes []int) string {
	const most = 12
	honest, _ := slices.BinarySearch(nodes, w.Honest)
	var names []string
	if honest > most {
		names, nodes = append(names, fmt.Sprintf("%d honest nodes", honest)), nodes[honest:]
	}
	for _, node := range nodes {
		names = append(names, w.Nodes[node].Name)
	}
	if names == nil {
		return "nobody"
	}
	return strings.Join(names, ", ")
}

// over reports whether the load has ended.
func (w *world) over(now time.Duration) bool { return w.Duration > 0 && now >= w.Duration }

// neighbours lists each honest node's honest neighbours.
func (w *world) neighbours() [][]int {
	peers := make([][]int, w.Honest)
	for _, l := range w.Links {
		if max(l.From, l.To) < w.Honest {
			peers[l.From] = append(peers[l.From], l.To)
		}
	}
	return peers
}

// vote has each of the adversary's nodes vote for a spend of its first output.
func (w *world) vote(spend string, to []int) (blocks []adversary.Block) {
	for _, node := range w.own {
		blocks = append(blocks, adversary.Block{Issuer: node, Spend: adversary.Spend{Name: spend}, To: to})
	}
	return blocks
}

// endorse has each block also back and lock its spend in some rounds, if the rule has
// statements. That suits an attack on safety. An attack on liveness withholds them,
// since they could only help to decide its conflict.
func (w *world) endorse(blocks []adversary.Block, rounds ...uint64) []adversary.Block {
	if w.Confirmation != adversary.Certified {
		return blocks
	}
	for i := range blocks {
		b := &blocks[i]
		for _, round := range rounds {
			for _, kind := range []adversary.StatementKind{adversary.Back, adversary.Lock} {
				b.Statements = append(b.Statements, adversary.Statement{Kind: kind, Transaction: b.Spend.Name, Round: round})
			}
		}
	}
	return blocks
}

// seconds converts a number of seconds, which may be infinite, to a duration.
func seconds(s float64) time.Duration {
	const beyondAnyRun = 1e9
	return time.Duration(min(s, beyondAnyRun) * float64(time.Second))
}
