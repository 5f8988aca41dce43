package footprint

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// planOf takes a shipped scenario's name, and then overrides.
func planOf(t *testing.T, line string) *plan.Plan {
	words := strings.Fields(line)
	s, err := scenario.Load(words[0], words[1:])
	require.NoError(t, err)
	p, err := plan.New(s)
	require.NoError(t, err)
	return p
}

// The figures are peaks of resident memory in MB. docs/reference/memory.md says how to
// measure them again, which is needed when the engine's or the simulator's structures change.
func TestEstimatesAreWithinAFactorOfTwoOfMeasuredRuns(t *testing.T) {
	check := func(estimate func(*plan.Plan) Estimate, runs map[string]float64) {
		for line, measured := range runs {
			got := float64(estimate(planOf(t, line)).Total) / 1e6
			t.Logf("%s: measured %.0f MB, estimated %.0f MB", line, measured, got)
			require.Greater(t, got, measured/2, line)
			require.Less(t, got, measured*2, line)
		}
	}
	check(Simulated, map[string]float64{
		"default duration=2s": 43,
		"default nodes.count=250 topology.kind=complete duration=1s grace=0s protocol.rate=1 load.tps=0": 309,
		"default nodes.count=1000 duration=1s grace=0s protocol.rate=1 load.tps=0":                       280,
		"default nodes.count=100 duration=30s load.tps=0":                                                185,
		"default nodes.count=4 duration=30s protocol.rate=2000 load.tps=0":                               203,
		"default nodes.count=4 duration=15s load.tps=2000":                                               291,
		"default nodes.count=32 duration=150s load.tps=0 protocol.horizon=2s":                            211,
		"default nodes.count=32 duration=10s load.tps=500":                                               248,
		"default nodes.count=16 duration=60s load.tps=200 protocol.horizon=2s":                           238,
		"default nodes.count=32 duration=15s protocol.issuance=eager":                                    139,
		"default nodes.count=60 topology.kind=complete links.delay=1s protocol.rate=200 duration=5s":     451,
		"spam protocol.capacity=2000 duration=15s":                                                       428,
		"saturate protocol.capacity=1000 load.tps=100 load.saturate.hold=4s":                             219,
		"paper-confirmation nodes.count=1000 nodes.zipf=0.9":                                             3200,
	})
	check(Real, map[string]float64{
		"default nodes.count=12 topology.kind=ring duration=8s":                                   275,
		"default nodes.count=4 topology.kind=complete protocol.rate=1500 load.tps=0 duration=10s": 501,
	})
}

func TestAdviceNamesTheLargestPart(t *testing.T) {
	for line, want := range map[string]string{
		"default nodes.count=400 topology.kind=complete duration=1s": "the 81406 links; lower nodes.count, or use topology.kind",
		"default duration=168h":                 "the stores, which the simulator keeps in memory, with 66.5 million blocks each; shorten duration, lower nodes.count or protocol.rate",
		"default duration=1h load.tps=5000":     "or load.tps",
		"spam protocol.capacity=40000":          "or protocol.capacity",
		"saturate":                              "ends the search for saturation",
		"default nodes.count=2000 duration=60s": "blocks that each of 2000 nodes holds at once",
	} {
		require.Contains(t, Simulated(planOf(t, line)).Advice, want, line)
	}
	require.Contains(t, Real(planOf(t, "default nodes.count=2000 duration=1s")).Advice, "the 2000 nodes themselves")
}

func TestRealNodesHoldOneHorizonUnlessAPartitionStallsThem(t *testing.T) {
	hour, week := Real(planOf(t, "default duration=1h")), Real(planOf(t, "default duration=168h"))
	require.InEpsilon(t, int64(hour.Total), int64(week.Total), 0.01)
	split := Real(planOf(t, "default duration=1h timeline.0.partition=[[n1,n2,n3,n4]] timeline.1.at=30m timeline.1.heal=all"))
	require.Greater(t, split.Total, 5*hour.Total)
	require.Contains(t, split.Advice, "shorten the partitions")
}

func TestShippedScenariosFitALaptop(t *testing.T) {
	for _, shipped := range scenario.Shipped() {
		p := planOf(t, shipped.Name)
		t.Logf("%s: %v in the simulator, %v on real nodes", shipped.Name, Simulated(p).Total, Real(p).Total)
		// Simulated nodes never saturate, so that search goes on up to the capacity. Real
		// nodes cannot keep up with the paper's fastest network.
		if p.Scenario.Load.Saturate == nil {
			require.Less(t, Simulated(p).Total, Bytes(2e9), shipped.Name)
		}
		if shipped.Name != "paper-witness-weight" {
			require.Less(t, Real(p).Total, Bytes(4e9), shipped.Name)
		}
	}
}

func TestBytesRead(t *testing.T) {
	for bytes, want := range map[Bytes]string{42e6: "42 MB", 999_600_000: "1.0 GB", 6_240_000_000: "6.2 GB", 3e14: "300 TB"} {
		require.Equal(t, want, bytes.String())
	}
}
