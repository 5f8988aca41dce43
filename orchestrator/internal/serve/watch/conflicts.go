package watch

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// shownConflicts is how many conflicts a View has.
const shownConflicts = 12

// Conflict is the spends of one output.
type Conflict struct {
	// Number counts the run's conflicts from 1.
	Number  int     `json:"number"`
	Created float64 `json:"created"`
	// Winner is a spend's Place, WinnerName its name, and Decided when the last running node confirmed it.
	Winner     *int     `json:"winner,omitempty"`
	WinnerName string   `json:"winner_name,omitempty"`
	Decided    *float64 `json:"decided,omitempty"`
	Moot       bool     `json:"moot,omitempty"`
	// Round decided it, under the certified rule.
	Round *uint64 `json:"round,omitempty"`
	// Broken says that honest nodes have confirmed several spends.
	Broken bool `json:"broken,omitempty"`
	// Spends has the spends that the watcher follows. SpendCount counts all.
	Spends     []Spend `json:"spends"`
	SpendCount int     `json:"spend_count"`
}

// Spend is one side of a Conflict.
type Spend struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// Place is its position in the order in which the conflict's spends entered the network.
	Place int `json:"place"`
	Slot  int `json:"slot"`
	// Via is the node where it entered, and Since when.
	Via   int     `json:"via"`
	Since float64 `json:"since"`
	// Confirmed and Liked list honest nodes.
	Confirmed []int   `json:"confirmed,omitempty"`
	Liked     []int   `json:"liked,omitempty"`
	Curves    []Curve `json:"curves,omitempty"`

	of *spend
}

// updateConflicts takes the outcomes from the result, and the confirmations from the collector.
func (w *Watcher) updateConflicts(c *collect.Collector, r *result.Result) {
	w.conflicts = nil
	if len(w.spends.byID) == 0 {
		return
	}
	for _, s := range w.spends.queue {
		if !s.decided {
			// A node's stop may be what decides it.
			w.endCurves(s)
		}
		s.decided = true
	}
	// The collector and the result list the conflicts in the same order.
	for i, out := range c.Conflicts() {
		outcome := r.Conflicts[i]
		conflict := Conflict{Number: i + 1, Created: outcome.Created, Round: outcome.Round, Moot: outcome.Moot, Broken: outcome.Broken, SpendCount: len(out.Spends)}
		for place, tx := range out.Spends {
			if outcome.Winner != nil && *outcome.Winner == tx.ID {
				conflict.Winner, conflict.Decided = new(place), new(outcome.Created+*outcome.ConsensusSeconds)
				conflict.WinnerName = outcome.Names[place]
			}
			if s := w.spends.byID[tx.ID]; s != nil {
				conflict.Spends = append(conflict.Spends, Spend{
					ID: tx.ID.Short(), Name: outcome.Names[place], Place: place, Slot: s.slot, Via: tx.Node, Since: c.Seconds(tx.Since),
					Confirmed: slices.Collect(tx.Confirmed.All), of: s,
				})
			}
		}
		if conflict.Spends == nil {
			continue
		}
		if conflict.open() {
			for _, s := range conflict.Spends {
				s.of.decided = false
				w.observe(s.of)
			}
		}
		w.conflicts = append(w.conflicts, conflict)
	}
	// Drop the oldest decided conflict first, and an open one only if none is decided.
	for len(w.conflicts) > shownConflicts {
		i := max(0, slices.IndexFunc(w.conflicts[:len(w.conflicts)-1], func(c Conflict) bool { return !c.open() }))
		w.conflicts = slices.Delete(w.conflicts, i, i+1)
	}
}

func (c Conflict) open() bool { return c.Broken || c.Winner == nil && !c.Moot }

func (w *Watcher) viewConflicts() []Conflict {
	list := slices.Clone(w.conflicts)
	for i := range list {
		// A spend that has lost its slot since is left out.
		spends := slices.DeleteFunc(slices.Clone(list[i].Spends), func(s Spend) bool { return w.spends.slots[s.Slot] != s.of })
		for node := range w.plan.Honest {
			// A node that knows of no rival reports no opinion, but votes.
			aware := slices.ContainsFunc(spends, func(s Spend) bool { return s.of.aware.Has(node) })
			if k := slices.IndexFunc(spends, func(s Spend) bool { return s.of.liked.Has(node) || !aware && s.of.voters.Has(node) }); k >= 0 {
				spends[k].Liked = append(spends[k].Liked, node)
			}
		}
		for k := range spends {
			s := &spends[k]
			for _, c := range s.of.allCurves() {
				needed := list[i].Broken && slices.ContainsFunc(spends, func(s Spend) bool { return s.confirmedOnlyAt(c.Node) })
				if !c.extra || needed {
					s.Curves = append(s.Curves, c.clone())
				}
			}
		}
		list[i].Spends = spends
	}
	return slices.DeleteFunc(list, func(c Conflict) bool { return len(c.Spends) == 0 })
}

// confirmedOnlyAt reports whether the node was the first to confirm the spend, and no
// side's representative has confirmed it.
func (s Spend) confirmedOnlyAt(node int) bool {
	represents := func(node int) bool { return s.of.curves[node] != nil && !s.of.curves[node].extra }
	return s.of.witness != nil && *s.of.witness == node && !slices.ContainsFunc(s.Confirmed, represents)
}

// query asks a node for a spend's Approval Weight.
type query struct {
	node int
	id   digest.ID
}

// maxQueries bounds the lookups in one round.
const maxQueries = 16

// queries lists, newest first, the weights that have to be queried, because a node
// reports no Approval Weight while it knows of no rival, and later only the changes.
func (w *Watcher) queries() (list []query) {
	for _, s := range slices.Backward(w.spends.queue) {
		for node := range s.curves {
			if len(list) < maxQueries && w.running.Has(node) && w.needsQuery(s, node) {
				list = append(list, query{node, s.id})
			}
		}
	}
	return list
}

// needsQuery holds for missing backs too, since those from before the rival have no event.
func (w *Watcher) needsQuery(s *spend, node int) bool {
	c, certified := s.curves[node], w.plan.Network.Confirmation == network.Certified
	return c != nil && !s.decided && !c.final && !c.extra && (!s.aware.Has(node) || len(c.Points) == 0 || certified && len(c.Backs) == 0)
}
