package generate

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign/scale"
)

func TestScenariosAreOrdinaryAndVaried(t *testing.T) {
	const seeds = 250
	for _, size := range []Size{Simulated, Real} {
		var all strings.Builder
		for seed := range uint64(seeds) {
			s, err := Scenario(seed, size, "")
			if err != nil {
				t.Fatal(err)
			}
			again, _ := Scenario(seed, size, "")
			read, err := scenario.Parse("chaos.yaml", s.YAML(), nil)
			if err != nil || !bytes.Equal(read.YAML(), again.YAML()) {
				t.Fatalf("seed %d does not repeat or read back: %v\n%s", seed, err, s.YAML())
			}
			if seed < 10 {
				if _, err := plan.New(read); err != nil {
					t.Fatalf("seed %d: %v", seed, err)
				}
			}
			all.Write(s.YAML())
		}
		// Every kind of fault and promise must occur often enough, or the campaign would not
		// test it.
		for _, word := range strings.Fields(`partition: double_spend: nested_spend: flap: cut: kill: restart: pause: resume: wipe: join:
			rolling_restart: skew: zones: weights: edges: periodic eager keep safety-split bait-and-switch metastability-1
			metastability-2 silent lazy-tips equivocate spam twins bouncing margin certified [b1`) {
			if !strings.Contains(all.String(), word) {
				t.Errorf("no scenario has %s", word)
			}
		}
		for _, promise := range []string{"safety: holds", "liveness: holds"} {
			if n := strings.Count(all.String(), promise); n < seeds/4 {
				t.Errorf("only %d of %d scenarios have %s", n, seeds, promise)
			}
		}
	}
}

func TestEachScaleIsDrawnLiveAndAffordable(t *testing.T) {
	const wanted = 6
	for _, size := range []Size{Simulated, Real} {
		for _, one := range scale.All {
			drawn, promised := 0, 0
			for seed := uint64(0); drawn < wanted; seed++ {
				// The scales that come later in the list are left out if they do not fit.
				if scales := drawScales(seed); len(scales) == 0 || scales[0] != one {
					continue
				}
				s, err := Scenario(seed, size, "")
				if err != nil {
					t.Fatal(err)
				}
				if !slices.Contains(scale.Of(s), one) || cost(s, s.Duration) > size.maxLargeCost || s.Duration > size.maxDuration {
					t.Errorf("seed %d lacks %s, or costs too much:\n%s", seed, one, s.YAML())
				}
				if drawn++; live(s) {
					promised++
				}
			}
			if promised < wanted/2 {
				t.Errorf("only %d of %d scenarios with %s promise liveness", promised, wanted, one)
			}
		}
	}
}

func TestASeedKeepsItsScenarioUnderItsOwnRule(t *testing.T) {
	for seed := range uint64(30) {
		drawn, err := Scenario(seed, Simulated, "")
		require.NoError(t, err)
		for _, rule := range confirm.Names() {
			given, err := Scenario(seed, Simulated, rule)
			require.NoError(t, err)
			require.Equal(t, rule, plan.Confirmation(given).Name())
			require.Equal(t, rule == drawRule(seed), bytes.Equal(drawn.YAML(), given.YAML()), "seed %d, %s", seed, rule)
		}
	}
}

func TestMostCertifiedScenariosPromiseBothAgainstConflicts(t *testing.T) {
	const seeds = 100
	both, strong := 0, 0
	for seed := range uint64(seeds) {
		s, err := Scenario(seed, Simulated, network.Certified)
		require.NoError(t, err)
		if safeAndLive(s) {
			both++
			if a := s.Adversary; a != nil && 10*a.Weight.Num >= 3*a.Weight.Den {
				strong++
			}
		}
	}
	require.Greater(t, both, seeds*2/3)
	require.Greater(t, strong, seeds/10, "too few have an adversary of 0.3 or more")
}
