package scenario

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestShortYAMLLeavesOutOnlyDefaults(t *testing.T) {
	for _, rest := range []string{
		"",
		"nodes: {weights: [3, 2, 1]}\n",
		"protocol: {confirmation: certified}\n",
		"protocol: {srrs: true}\nbeacon: {members: 7}\n",
		// 3 is the threshold of the default beacon, but not of this one.
		"protocol: {srrs: true}\nbeacon: {members: 5, threshold: 3}\n",
		"seed: 0\nload: {tps: 0}\n",
		"load: {saturate: {p99: 2s, hold: 10s}}\n",
		"adversary: {strategy: twins, weight: 1/5}\ntimeline:\n  - {at: 1s, kill: [n1-n3]}\nexpect: {liveness: any}\n",
	} {
		text := "version: 1\nname: scenario\n" + rest
		s, err := Parse("x.yaml", []byte(text), nil)
		require.NoError(t, err)
		require.Equal(t, text, string(s.ShortYAML()))
	}
}

func TestShortYAMLKeepsEachShippedScenario(t *testing.T) {
	for _, name := range shippedNames() {
		s, err := Load(name, nil)
		require.NoError(t, err)
		again, err := Parse("other.yaml", s.ShortYAML(), nil)
		require.NoError(t, err, name)
		require.Equal(t, string(s.YAML()), string(again.YAML()))
	}
}
