package attacks_test

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// certified has a scenario expect safety and liveness of the certified rule.
func certified(settings ...string) []string {
	return append([]string{"protocol.confirmation=certified", "expect={safety: holds, liveness: holds}", "grace=2m"}, settings...)
}

func wantDecided(t *testing.T, count int, name string, settings ...string) {
	t.Helper()
	for _, r := range seeds(t, count, name, certified(settings...)...) {
		require.NotEmpty(t, r.Conflicts, name)
		for _, c := range r.Conflicts {
			require.NotNil(t, c.Winner, name)
		}
	}
}

func TestCertifiedWithstandsWhatForksThePapersRule(t *testing.T) {
	wantDecided(t, 1, "zero-weight")
	wantDecided(t, 2, "honest-race")
	wantDecided(t, 2, "safety-split")
	wantDecided(t, 2, "metastability-1", "protocol.issuance=eager", "duration=5s")
}

func TestCertifiedDecidesHonestRaces(t *testing.T) {
	race := []string{"nodes.count=6", "topology={kind: ring}", "links.delay=80ms", "load.tps=0", "duration=2s",
		"timeline=[{at: 1s, double_spend: [n1, n4]}]"}
	const count = 10
	forks := 0
	for _, r := range seeds(t, count, "default", append(race, "expect={safety: any, liveness: any}", "grace=3s")...) {
		forks += len(r.Safety.Violations)
	}
	require.Positive(t, forks, "the race does not fork the paper's rule")
	wantDecided(t, count, "default", race...)
	if !testing.Short() {
		// This race forks the paper's rule on one seed in ten.
		wantDecided(t, 3, "paper-confirmation", "protocol.issuance=eager", "load.tps=0", "duration=1s", "timeline=[{at: 1s, double_spend: [n1, n51]}]")
	}
}

func TestCertifiedDecidesEachAttackOnLiveness(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds of CPU")
	}
	for _, name := range []string{"bait-and-switch-small", "metastability-1", "metastability-2"} {
		wantDecided(t, 2, name, "adversary.weight=0.3", "duration=10s")
	}
}

func TestTwinsForkCertifiedOnlyFromAThird(t *testing.T) {
	wantDecided(t, 2, "twins", "adversary.weight=0.33")
	seeds(t, 2, "twins", certified("adversary.weight=1/3", "expect={safety: broken, liveness: any}", "grace=2s")...)
}
