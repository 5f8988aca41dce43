package scenario

import (
	"fmt"
	"math/big"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func weightsOf(values ...float64) (weights []Weight) {
	for _, v := range values {
		weights = append(weights, WeightOf(v))
	}
	return weights
}

func TestExactWeights(t *testing.T) {
	for list, want := range map[string][]uint64{
		"0.3333333333333333, 0.3333333333333333, 0.3333333333333333": {1, 1, 1},
		"1e18, 2e18, 1.5e18": {2, 4, 3},
		"1e300, 0, 3e300":    {1, 0, 3},
		// No float64 holds these multiples of 2^53 + 1.
		"9007199254740993, 18014398509481986, 27_021_597_764_222_979": {1, 2, 3},
		// Lists that fit as they are keep their common factors, as in stored runs.
		"2, 4, 6":                          {2, 4, 6},
		"0.2, 0.4":                         {1, 2},
		"562949953421312, 562949953421310": {562949953421312, 562949953421310},
	} {
		s := parse(t, "nodes: {weights: ["+list+"]}")
		require.Equal(t, want, s.Weights(), list)
		require.Empty(t, s.Warnings(), list)
		checkRoundTrip(t, s)
	}
}

func TestRoundedWeightsAreReported(t *testing.T) {
	for text, want := range map[string]string{
		"nodes: {weights: [9007199254740993, 9007199254740992]}":                             "off by at most 4.6e-16 of the total",
		"nodes: {weights: [1e30, 1, 0]}":                                                     "; n2 would have almost no weight",
		"nodes: {weights: [1, 1e-400]}":                                                      "; n2 got no weight at all",
		"nodes: {count: 20, zipf: 10}":                                                       "the shares from n13 on are too small",
		"nodes: {weights: [562949953421311, 2]}\nadversary: {strategy: x, weight: 0.123457}": "they are rounded",
	} {
		require.Contains(t, strings.Join(parse(t, text).Warnings(), "\n"), want, text)
	}
	require.Equal(t, []uint64{1, 0}, parse(t, "nodes: {weights: [1e30, 1, 0]}").Weights()[1:])
	// Stored runs have read these digits as 0.1.
	require.Equal(t, []uint64{1, 10}, parse(t, "nodes: {weights: [0.10000000000000000001, 1]}").Weights())
}

func TestAnyStakesFitWithinTheErrorThatIsGiven(t *testing.T) {
	stake := rapid.StringMatching(`[1-9][0-9]{0,24}(\.[0-9]{1,9})?`)
	figure := regexp.MustCompile(`at most (\S+) of`)
	rapid.Check(t, func(t *rapid.T) {
		// The first two are equal, and too large for any list to fit as it is.
		stakes := append([]string{"13000000000000001", "13000000000000001"}, rapid.SliceOfN(stake, 0, 30).Draw(t, "stakes")...)
		share := big.NewRat(rapid.Int64Range(0, 999_999).Draw(t, "share"), 1_000_000)
		s, err := Parse("s.yaml", fmt.Appendf(nil, "nodes: {weights: [%s]}\nadversary: {strategy: x, weight: %v, nodes: %d}",
			strings.Join(stakes, ", "), share, rapid.IntRange(1, maxMembers).Draw(t, "nodes")), nil)
		require.NoError(t, err)
		checkRoundTrip(t, s)

		weights, listed := s.NodeWeights(), new(big.Rat)
		var honest, total int64
		for i, w := range weights {
			if total += int64(w); i < len(stakes) {
				require.Positive(t, w)
				honest += int64(w)
				listed.Add(listed, rat(stakes[i]))
			}
		}
		require.Less(t, total, int64(1<<53))
		require.Equal(t, weights[0], weights[1])
		require.Equal(t, share.String(), big.NewRat(total-honest, total).String(), "the adversary's share is exact")

		bound, gained := new(big.Rat), new(big.Rat)
		if m := figure.FindStringSubmatch(strings.Join(s.Warnings(), "")); m != nil {
			bound = rat(m[1])
		}
		for i, text := range stakes {
			want := rat(text)
			want.Quo(want, listed).Mul(want, big.NewRat(honest, total))
			if off := want.Sub(big.NewRat(int64(weights[i]), total), want); off.Sign() > 0 {
				gained.Add(gained, off)
			}
		}
		require.LessOrEqual(t, gained.Cmp(bound), 0)
		require.Negative(t, bound.Cmp(big.NewRat(1, 1_000_000)))
	})
}

func rat(text string) *big.Rat {
	r, _ := new(big.Rat).SetString(text)
	return r
}
