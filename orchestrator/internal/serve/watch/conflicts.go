package watch

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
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
	// Winner is a spend's Place, and Decided when the last running node confirmed it.
	Winner  *int     `json:"winner,omitempty"`
	Decided *float64 `json:"decided,omitempty"`
	Moot    bool     `json:"moot,omitempty"`
	// Broken says that honest nodes have confirmed several spends.
	Broken bool `json:"broken,omitempty"`
	// Spends has those that are followed, of SpendCount.
	Spends     []Spend `json:"spends"`
	SpendCount int     `json:"spend_count"`
}

// Spend is one side of a Conflict.
type Spend struct {
	ID string `json:"id"`
	// Place is in the order in which the conflict's spends entered the network.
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

// judge takes the outcomes from the result, and the confirmations from the collector.
func (w *Watcher) judge(c *collect.Collector, r *result.Result) {
	w.conflicts = nil
	if len(w.spends.byID) == 0 {
		return
	}
	for _, s := range w.spends.queue {
		if !s.decided {
			// A node's stop may be what decides it.
			w.retire(s)
		}
		s.decided = true
	}
	// The two lists are in one order.
	for i, out := range c.Conflicts() {
		told := r.Conflicts[i]
		conflict := Conflict{Number: i + 1, Created: told.Created, Moot: told.Moot, SpendCount: len(out.Spends)}
		committed := 0
		for place, tx := range out.Spends {
			if tx.Commitment != nil {
				committed++
			}
			if told.Winner != nil && *told.Winner == tx.ID {
				conflict.Winner, conflict.Decided = new(place), new(told.Created+*told.ConsensusSeconds)
			}
			if s := w.spends.byID[tx.ID]; s != nil {
				conflict.Spends = append(conflict.Spends, Spend{
					ID: tx.ID.Short(), Place: place, Slot: s.slot, Via: tx.Node, Since: c.Seconds(tx.Since),
					Confirmed: slices.Collect(tx.Confirmed.All), of: s,
				})
			}
		}
		if conflict.Spends == nil {
			continue
		}
		conflict.Broken = committed > 1
		if conflict.open() {
			for _, s := range conflict.Spends {
				s.of.decided = false
				w.observe(s.of)
			}
		}
		w.conflicts = append(w.conflicts, conflict)
	}
	// The oldest go first, but those that are decided before those that are not.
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
			aware := slices.ContainsFunc(spends, func(s Spend) bool { return s.of.opined.Has(node) })
			if k := slices.IndexFunc(spends, func(s Spend) bool { return s.of.liked.Has(node) || !aware && s.of.voters.Has(node) }); k >= 0 {
				spends[k].Liked = append(spends[k].Liked, node)
			}
		}
		for k := range spends {
			s := &spends[k]
			for _, c := range s.of.allCurves() {
				needed := list[i].Broken && slices.ContainsFunc(spends, func(s Spend) bool { return s.restsOn(c.Node) })
				if !c.spare || needed {
					s.Curves = append(s.Curves, Curve{c.Node, c.Side, slices.Clone(c.Points), c.Until})
				}
			}
		}
		list[i].Spends = spends
	}
	return slices.DeleteFunc(list, func(c Conflict) bool { return len(c.Spends) == 0 })
}

// restsOn reports whether the node is the spend's witness, and no side's node has confirmed it.
func (s Spend) restsOn(node int) bool {
	speaks := func(node int) bool { return s.of.curves[node] != nil && !s.of.curves[node].spare }
	return s.of.witness != nil && *s.of.witness == node && !slices.ContainsFunc(s.Confirmed, speaks)
}

// question asks a node for a spend's Approval Weight.
type question struct {
	node int
	id   digest.ID
}

// maxQuestions bounds the lookups in one round.
const maxQuestions = 16

// questions lists, newest first, what the events do not tell: a node reports no
// Approval Weight while it knows of no rival, and later only the changes.
func (w *Watcher) questions() (list []question) {
	for _, s := range slices.Backward(w.spends.queue) {
		for node := range s.curves {
			if len(list) < maxQuestions && w.running.Has(node) && s.untold(node) {
				list = append(list, question{node, s.id})
			}
		}
	}
	return list
}

func (s *spend) untold(node int) bool {
	c := s.curves[node]
	return c != nil && !s.decided && !c.final && !c.spare && (!s.opined.Has(node) || len(c.Points) == 0)
}
