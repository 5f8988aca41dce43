package player

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

func TestAPartitionNamesItsStrays(t *testing.T) {
	for groups, strays := range map[string]string{
		"[[n1, n2, n3]]":                       "",
		"[[n1, n2, n3, n4], [n4, n5, n6, n1]]": "",
		"[[n1, n2, n4]]":                       "n3, n4",
		"[[n1, n3], [n2]]":                     "n3",
	} {
		p := plantest.New(t, "nodes: {count: 6}\ntopology: {kind: ring}\nadversary: {strategy: silent, weight: 0.1, nodes: 2}\ntimeline: [{at: 1s, partition: "+groups+"}]")
		notes := strayNotes(p, p.Scenario.Timeline[0].Partition, []string{"n1", "n2", "n3", "n4", "n5", "n6"})
		if strays == "" {
			require.Empty(t, notes, groups)
		} else {
			require.Equal(t, []string{"the graph leaves " + strays + " with no path to the rest of the group"}, notes, groups)
		}
	}
}
