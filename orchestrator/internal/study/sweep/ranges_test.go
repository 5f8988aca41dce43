package sweep

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestARangeGivesExactValues(t *testing.T) {
	for text, want := range map[string]string{
		"4..7":               "4 5 6 7",
		"1,4..5,9":           "1 4 5 9",
		"3..3":               "3",
		"0.1..0.3:0.1":       "0.1 0.2 0.3",
		"0..1:0.3":           "0 0.3 0.6 0.9",
		"1/6..1/2:1/6":       "1/6 1/3 0.5",
		"0..10%:5%":          "0% 5% 10%",
		"500ms..1.5s:500MS":  "500ms 1s 1.5s",
		"0..2m:1m":           "0s 1m0s 2m0s",
		"-1s .. 1s : 1s":     "-1s 0s 1s",
		"10..1000:x10":       "10 100 1000",
		"1mbit..4MBit:x2":    "1mbit 2mbit 4mbit",
		`"1..3",../a,[1..2]`: `"1..3" ../a [1..2]`,
	} {
		axis, err := parseAxis("key=" + text)
		require.NoError(t, err, text)
		require.Equal(t, want, strings.Join(axis.Values, " "), text)
	}
	axis, err := parseAxis("name=1..3")
	require.NoError(t, err)
	require.Equal(t, []string{"1..3"}, axis.Values)
}

func TestABadRangeNamesItsFix(t *testing.T) {
	for text, want := range map[string]string{
		"8..4":                  "lower end first",
		"0.1..0.3":              "add one",
		"10ms..50ms":            "add one",
		"1..5:0":                "positive step",
		"1..5:fast":             "not a number",
		"1s..5s:1":              "one unit for all",
		"1kbit..1mbit:1kbit":    "one unit for both",
		"0..8:x2":               "start above 0",
		"1..8:x1":               "factor above 1",
		"1..999999999999999999": "larger step",
	} {
		_, err := parseAxis("key=" + text)
		require.ErrorContains(t, err, want, text)
	}
}
