package hunt

import (
	"math"
	"slices"
	"testing"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/attack"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/forecast"
)

// phase has a digit for each node's group, and two more for the twins.
func phase(groups string, shown ...attack.Spend) attack.Phase {
	p := attack.Phase{Pace: 4}
	for _, digit := range groups {
		p.Group = append(p.Group, uint8(digit-'0'))
	}
	copy(p.Shown[:], shown)
	return p
}

// The counts are worked out by hand. Both the forecast and a simulated run must give them.
func TestForecastsAndRunsCountTheVotesOfKnownAttacks(t *testing.T) {
	for name, c := range map[string]struct {
		nodes  string
		attack attack.Attack
		peaks  [2]float64
	}{
		"zero-weight": {"21", attack.Attack{Spenders: [2]int{0, 14}, Phases: []attack.Phase{
			phase("00000011111111222222200"), phase("01111100000000111111100"), phase("00000000000000000000000"),
		}}, [2]float64{14.0 / 21, 1}},
		"one partition": {"7", attack.Attack{Spenders: [2]int{0, 6}, Phases: []attack.Phase{
			phase("000111100"), phase("000000000"),
		}}, [2]float64{3.0 / 7, 1}},
		"the lemma": {"7", attack.Attack{Spenders: [2]int{0, 6}, Weight: scenario.Fraction{Num: 3, Den: 10}, Phases: []attack.Phase{
			phase("000011100", attack.A), phase("000000000", attack.B),
		}}, [2]float64{0.7, 1}},
		"twins": {"6", attack.Attack{Spenders: [2]int{0, 5}, Weight: scenario.Fraction{Num: 2, Den: 5}, Twins: true, Phases: []attack.Phase{
			phase("00011101"), phase("00000000"),
		}}, [2]float64{0.7, 0.7}},
	} {
		t.Run(name, func(t *testing.T) {
			h, err := newHunter(t.Context(), Options{Scenario: network(t, "topology.kind=complete protocol.srrs=false nodes.count="+c.nodes), Weight: c.attack.Weight})
			if err != nil {
				t.Fatal(err)
			}
			a, breaks := &c.attack, c.peaks[0] >= 2.0/3
			a.Cuts = true
			h.space.Confine(a)
			f := forecast.NewModel(h.space, a.Weight).Forecast(a)
			net, err := plan.Network(h.space.Network(a))
			if err != nil {
				t.Fatal(err)
			}
			quorum := float64(net.Quorum) / float64(net.TotalWeight)
			got := []float64{f.Peak[0] * quorum, f.Peak[1] * quorum}
			if !slices.EqualFunc(got, c.peaks[:], func(x, y float64) bool { return math.Abs(x-y) < 1e-6 }) || f.Breaks() != breaks {
				t.Errorf("the forecast is %+v, want the peaks %v", f, c.peaks)
			}
			run, err := h.play(t.Context(), candidate{h.space, a}, 1)
			if err != nil || run.Broken != breaks || !breaks && math.Abs(run.Peaks[1]-c.peaks[0]) > 1e-6 {
				t.Errorf("the run gave %+v, %v, want the peaks %v", run.Run, err, c.peaks)
			}
		})
	}
}
