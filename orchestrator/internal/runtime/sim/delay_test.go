package sim

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

func TestLinksAreMeasuredUnderEachCondition(t *testing.T) {
	r := play(t, started(t, plantest.New(t, `
duration: 20s
nodes: {count: 4}
topology: {kind: complete}
protocol: {rate: 40}
timeline:
  - {at: 2s, link: {from: n1, to: n2, delay: 900ms}}
  - {at: 8s, link: {from: n1, to: n2, delay: 10ms}}
  - {at: 2s, link: {from: n2, to: n3, jitter: 20ms}}
  - {at: 2s, link: {from: n3, to: n4, bandwidth: 500kbit}}
  - {at: 2s, link: {from: n4, to: n1, cut: true}}
  - {at: 9s, link: {from: n4, to: n1, cut: false}}`)), player.Options{})
	achieved := map[string]result.Latency{}
	for _, c := range r.Links.Conditions {
		achieved[c.Setting()] = c.Achieved
	}
	require.Len(t, achieved, 5)
	// No sample is counted under a condition that it did not meet.
	for setting, delay := range map[string]float64{"50 ms": 0.05, "900 ms": 0.9, "10 ms": 0.01} {
		require.Equal(t, []float64{delay, delay}, []float64{achieved[setting].Min, achieved[setting].Max}, setting)
	}
	jittery := achieved["50 ms ± 20 ms"]
	require.True(t, 0.03 <= jittery.Min && jittery.Min < 0.05 && 0.05 < jittery.Max && jittery.Max <= 0.07, "%+v", jittery)
	require.Greater(t, achieved["50 ms at 500 kbit/s"].Min, 0.051)
	require.False(t, r.Overloaded)
	require.Contains(t, report.Summary(r), "one way: set 50 ms, measured p50 50 ms;")
}

func TestLinksThatMissTheirDelayAreOverload(t *testing.T) {
	s := started(t, plantest.New(t, "duration: 5s\nnodes: {count: 4}\nprotocol: {rate: 40}"))
	for _, l := range s.plan.Links {
		s.port(l.Link).condition.Delay *= 2
	}
	r := play(t, s, player.Options{})
	require.True(t, r.Overloaded)
	require.Equal(t, []string{"links set to 50 ms took a median of 100 ms"}, r.Overload)
}
