package generate

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// A campaign of real nodes tests replay, so even a short one must have all that makes
// a recording hard.
func TestTwentyRealRunsHaveEveryKindOfInput(t *testing.T) {
	for first := uint64(1); first < 100; first += 20 {
		counts := map[string]int{}
		for seed := first; seed < first+20; seed++ {
			s, err := Scenario(seed, Real, "")
			require.NoError(t, err)
			has := func(is func(scenario.Step) bool) bool { return slices.ContainsFunc(s.Timeline, is) }
			for kind, drawn := range map[string]bool{
				"kill":   has(func(st scenario.Step) bool { return len(st.Kill) > 0 }),
				"wipe":   has(func(st scenario.Step) bool { return len(st.Wipe) > 0 }),
				"pause":  has(func(st scenario.Step) bool { return len(st.Pause) > 0 }),
				"skew":   has(func(st scenario.Step) bool { return st.Skew != nil }),
				"beacon": s.Protocol.SRRS, "adversary": s.Adversary != nil,
			} {
				if drawn {
					counts[kind]++
				}
			}
		}
		t.Log("from seed", first, counts)
		require.Len(t, counts, 6, "from seed %d", first)
	}
}
