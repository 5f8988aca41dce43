package attacks_test

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTwinsBreakSafetyWhenEachSideHasAQuorum(t *testing.T) {
	for _, r := range seeds(t, 3, "twins") {
		require.Len(t, r.Safety.Violations, 1)
		for _, side := range r.Safety.Violations[0].Sides {
			require.Contains(t, side.Supporters, "a1")
		}
	}
	// With 30%, each side has 65% of the weight, and the threshold is 2/3. The partition
	// stays, because the race that follows a heal can fork the paper's rule by itself.
	seeds(t, 3, "twins", "adversary.weight=0.3", "grace=2s", "expect.safety=holds", "expect.liveness=broken",
		"timeline=[{at: 1s, partition: [[n1, n2, n3, a1], [n4, n5, n6, t1]]}, {at: 2s, double_spend: [n1, n4]}]")
}
