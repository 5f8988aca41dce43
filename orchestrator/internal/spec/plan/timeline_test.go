package plan_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

func TestStepsFindTheBeaconBehindATwin(t *testing.T) {
	p := plantest.New(t, `
nodes: {count: 3}
protocol: {srrs: true}
adversary: {strategy: silent, weight: 0.1}
timeline: [{at: 1s, kill: [n1, b1]}, {at: 2s, join: n3}]`)
	p.AddTwin(3, "a1-twin", []int{0}, link.Condition{})
	state := p.InitialState()
	state.Apply(p.Resolve(p.Scenario.Timeline[0]))
	stopped := map[string]timeline.HostState{}
	for host, name := range p.AllNames() {
		if !state.Running(host) {
			stopped[name] = state.Host(host)
		}
	}
	require.Equal(t, map[string]timeline.HostState{"n1": timeline.Down, "b1": timeline.Down, "n3": timeline.Absent}, stopped)
}
