package script

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// condition is a scenario's condition, with its nodes and its share resolved.
type condition struct {
	scenario.Condition
	name  scenario.SpendName
	nodes []int
	// share is Weight, Support, Backs or Locks, and least the lowest weight that reaches it.
	share *scenario.Fraction
	least uint64
}

func newCondition(s *scenario.Scenario, c *scenario.Condition, totalWeight uint64) *condition {
	out := &condition{Condition: *c, name: cmp.Or(c.Confirms, c.Spend), nodes: s.Observers(c), share: cmp.Or(c.Weight, c.Support, c.Backs, c.Locks)}
	if f := out.share; f != nil {
		high, low := bits.Mul64(totalWeight, f.Num)
		quotient, remainder := bits.Div64(high, low, f.Den)
		out.least = quotient + min(remainder, 1)
	}
	return out
}

func (c *condition) holds(s *Spend) bool {
	switch {
	case c.Confirms != "" && len(c.nodes) == 0:
		return len(s.confirmed) > 0
	case c.Confirms != "":
		return !slices.ContainsFunc(c.nodes, func(node int) bool { return !s.confirmed[node] })
	case c.Backs != nil:
		return s.backs >= c.least
	case c.Locks != nil:
		return s.locks >= c.least
	case c.Rounds > 0:
		return s.rounds >= c.Rounds
	case c.Weight == nil:
		return s.support >= c.least
	case len(c.nodes) > 0:
		return !slices.ContainsFunc(c.nodes, func(node int) bool { return s.weights[node] < c.least })
	}
	for _, weight := range s.weights {
		if weight >= c.least {
			return true
		}
	}
	return false
}

// tell says in words that a spend has met the condition.
func (c *condition) tell(s *Spend) string {
	nodes := cmp.Or(strings.Join(c.Nodes, ", "), "a node")
	switch {
	case c.Confirms != "":
		return fmt.Sprintf("%s confirmed %s", nodes, s.Name)
	case c.Weight != nil:
		return fmt.Sprintf("%s reached a weight of %.4g%% at %s", s.Name, 100*c.share.Float64(), nodes)
	case c.Support != nil:
		return fmt.Sprintf("honest nodes with %.4g%% voted for %s", 100*c.share.Float64(), s.Name)
	case c.Backs != nil:
		return fmt.Sprintf("honest nodes with %.4g%% backed %s in one round", 100*c.share.Float64(), s.Name)
	case c.Locks != nil:
		return fmt.Sprintf("honest nodes with %.4g%% locked %s in one round", 100*c.share.Float64(), s.Name)
	case c.Rounds > 0:
		return fmt.Sprintf("round %d since %s was made began", s.rounds, s.Name)
	case c.name == scenario.Leading || c.name == scenario.Trailing:
		return fmt.Sprintf("%s was %s", s.Name, c.name)
	}
	return fmt.Sprintf("%s was made", s.Name)
}
