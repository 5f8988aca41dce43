package player

import (
	"strconv"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/attacker"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// spendNames gives each spend one name for the whole run. The adversary's spends keep the
// names that its notes use. The others get letters, in the order in which they are met.
type spendNames struct {
	// strategy is nil if all nodes are honest.
	strategy *attacker.Host
	given    map[digest.ID]string
	letters  int
	// referred is set if the timeline refers to spends. The letters then go only to those that
	// steps make, so that an author can count them, and the others are S1, S2 and so on.
	referred bool
	others   int
}

// of names any spend.
func (n *spendNames) of(id digest.ID) string {
	if !n.referred {
		return n.made(id)
	}
	return n.name(id, func() string {
		n.others++
		return "S" + strconv.Itoa(n.others)
	})
}

// made names a spend that a step has made.
func (n *spendNames) made(id digest.ID) string {
	return n.name(id, func() string {
		n.letters++
		return result.Letter(n.letters - 1)
	})
}

func (n *spendNames) name(id digest.ID, next func() string) string {
	if name, ok := n.given[id]; ok {
		return name
	}
	name, ok := n.strategy.SpendName(id)
	for !ok {
		name = next()
		ok = !n.strategy.HasSpend(name) && (!n.referred || !scenario.SpendName(name).IsWord())
	}
	if n.given == nil {
		n.given = map[digest.ID]string{}
	}
	n.given[id] = name
	return name
}
