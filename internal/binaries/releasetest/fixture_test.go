package releasetest

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestDifferencesAllowsOnlyNewFields(t *testing.T) {
	decode := func(text string) (v any) {
		require.NoError(t, json.Unmarshal([]byte(text), &v))
		return v
	}
	want := decode(`{"a": [{"b": 1}], "c": null}`)
	for got, found := range map[string][]string{
		`{"a": [{"b": 1, "new": 2}], "c": null, "d": 3}`: nil,

		`{"a": [{"b": "2"}]}`:              {".a[0].b is 2, not 1", ".c is missing"},
		`{"a": [{"b": 1}, {}], "c": null}`: {".a is not a list of 1"},
		`{"a": [1], "c": []}`:              {".a[0] is not an object", ".c is [], not <nil>"},
	} {
		require.Equal(t, found, Differences(want, decode(got)), got)
	}
}
