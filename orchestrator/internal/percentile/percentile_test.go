package percentile

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestNearestRank(t *testing.T) {
	for p, want := range map[uint64]int{0: 10, 25: 10, 26: 20, 50: 20, 51: 30, 99: 40, 100: 40} {
		require.Equal(t, want, Of([]int{10, 20, 30, 40}, p), "p%d", p)
	}
	require.EqualValues(t, 7, Rank(100, 7), "0.07 * 100 is above 7 in floating point")
	require.Zero(t, Rank(0, 50))
}
