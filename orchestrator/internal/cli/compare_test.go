package cli

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCompare(t *testing.T) {
	sandbox(t)
	write(t, "small.yaml", "duration: 6s\nnodes: {count: 4}\ntopology: {kind: complete}\n")
	for _, line := range []string{
		"run small.yaml --runtime sim --out a",
		"run small.yaml --runtime sim --out b --set links.delay=100ms",
		"sweep small.yaml --seeds 3 --vary nodes.zipf=0,1 --set duration=3s --out before",
		"sweep small.yaml --seeds 3 --vary nodes.zipf=0,1 --set duration=3s --out after --set links.delay=200ms",
	} {
		code, _, stderr := execute(t.Context(), line)
		require.Zero(t, code, stderr)
	}
	for _, c := range []struct {
		line string
		code int
		want string
	}{
		{"a a", 0, "OK  a shows no regression"},
		{"a b --allow links.delay", 1, "REGRESSION  b is worse than a"},
		{"a b --allow links.delay --json", 1, `"regression": true`},
		{"b a --allow links", 0, "better"},
		{"a b --allow links --tolerance 200%", 0, "The tolerance is 200%"},
		{"before after --allow links.delay", 1, "nodes.zipf=1  block p50"},
		{"a b", 2, "--allow links.delay"},
		{"a b --tolerance 5", 2, "such as 5%"},
		{"a b --tolerance NaN%", 2, "such as 5%"},
		{"a", 2, "B is missing"},
		{"a small.yaml", 2, "not a folder"},
		{"a .", 2, "holds no result"},
		{"before/runs/1 before/runs/2 --allow duration", 2, "compare"},
	} {
		code, stdout, stderr := execute(t.Context(), "compare "+c.line)
		require.Equal(t, c.code, code, "%s\n%s%s", c.line, stdout, stderr)
		require.Contains(t, stdout+stderr, c.want, c.line)
		require.Equal(t, c.code == 2, stdout == "", c.line)
		require.Equal(t, strings.HasSuffix(c.line, "--json"), json.Valid([]byte(stdout)), c.line)
	}
}
