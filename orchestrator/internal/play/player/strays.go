package player

import (
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// strayNotes names the nodes that a partition cuts off from their own group.
func strayNotes(p *plan.Plan, groups [][]string, names []string) []string {
	var strays []string
	for _, node := range p.Scenario.Disconnected(groups) {
		strays = append(strays, names[node])
	}
	if strays == nil {
		return nil
	}
	return []string{"the graph leaves " + strings.Join(strays, ", ") + " with no path to the rest of the group"}
}
