package player

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

func TestAPartitionNamesTheNodesThatItDisconnects(t *testing.T) {
	for groups, cutOff := range map[string]string{
		"[[n1, n2, n3]]":                       "",
		"[[n1, n2, n3, n4], [n4, n5, n6, n1]]": "",
		"[[n1, n2, n4]]":                       "n3, n4",
		"[[n1, n3], [n2]]":                     "n3",
	} {
		p := plantest.New(t, "nodes: {count: 6}\ntopology: {kind: ring}\nadversary: {strategy: silent, weight: 0.1, nodes: 2}\ntimeline: [{at: 1s, partition: "+groups+"}]")
		notes := disconnectedNotes(p.Scenario, p.Scenario.Timeline[0].Partition)
		if cutOff == "" {
			require.Empty(t, notes, groups)
		} else {
			require.Equal(t, []string{"the graph leaves " + cutOff + " with no path to the rest of the group"}, notes, groups)
		}
	}
}

func TestStepsAreRecordedAsTextAndAsFields(t *testing.T) {
	f := newFake(t, `timeline:
  - {at: 1s, partition: [[n1, n2], [n3]]}
  - {at: 1s, link: {from: n1, to: n2, both: true, delay: 400ms, loss: 5%, bandwidth: 1Mbit}}
  - {at: 2s, pause: [n3, n4]}
  - {at: 2s, skew: {nodes: n1, by: -2s}}
  - {at: 3s, restart: n3}
  - {at: 4s, heal: all}`)
	var got []string
	for _, step := range f.run(t, Options{}).Timeline {
		fields, err := json.Marshal([]any{step.Nodes, step.Groups, step.Settings, step.Restarted, step.After})
		require.NoError(t, err)
		got = append(got, step.Detail+" "+string(fields))
	}
	require.Equal(t, []string{
		`n1 n2 | n3 [null,[["n1","n2"],["n3"]],null,0,{"partitioned":true}]`,
		`n1 <-> n2 delay=400ms loss=5% bandwidth=1mbit [["n1","n2"],null,{"bandwidth":1000000,"both":true,"delay_s":0.4,"loss":0.05},0,{"partitioned":true,"links_changed":true}]`,
		`n3 n4 [["n3","n4"],null,null,0,{"partitioned":true,"links_changed":true,"paused":2}]`,
		`n1 by=-2s [["n1"],null,{"by_s":-2},0,{"partitioned":true,"links_changed":true,"paused":2}]`,
		`n3 [["n3"],null,null,1,{"partitioned":true,"links_changed":true,"paused":1}]`,
		`all [null,null,null,0,{"paused":1}]`,
	}, got)
}
