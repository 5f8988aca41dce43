package player

import (
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/attacker"
)

// spendNames gives each spend one name for the whole run. The adversary's spends keep the
// names that its notes use. The others get letters, in the order in which they are met.
type spendNames struct {
	// strategy is nil if all nodes are honest.
	strategy *attacker.Host
	given    map[digest.ID]string
	letters  int
}

func (n *spendNames) of(id digest.ID) string {
	if name, ok := n.given[id]; ok {
		return name
	}
	name, ok := n.strategy.SpendName(id)
	for !ok {
		name = result.Letter(n.letters)
		n.letters++
		ok = !n.strategy.HasSpend(name)
	}
	if n.given == nil {
		n.given = map[digest.ID]string{}
	}
	n.given[id] = name
	return name
}
