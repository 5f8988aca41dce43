package cli

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

func TestWhy(t *testing.T) {
	sandbox(t)
	_, summary, _ := execute(t.Context(), "run honest-race --runtime sim --out race")
	require.Contains(t, summary, "tanglenet why race\n")
	write(t, "calm.yaml", "duration: 1s\nnodes: {count: 3}\n")
	_, summary, _ = execute(t.Context(), "run calm.yaml --runtime sim --out calm")
	require.NotContains(t, summary, "tanglenet why")
	write(t, "stuck.yaml", "duration: 1s\ngrace: 1s\nnodes: {count: 3}\ntimeline: [{at: 0s, kill: [n2, n3]}]\n")
	execute(t.Context(), "run stuck.yaml --runtime sim --out stuck")

	for _, c := range []struct {
		line string
		code int
		want string
	}{
		{"why race", 0, "Safety broke: n3 confirmed A"},
		{"why race b --node N2", 0, "n2 confirmed B"},
		{"why race --node n2", 0, "n2 confirmed B"},
		{"why calm", 0, "Nothing to explain: safety and liveness hold"},
		{"why stuck", 0, "n2, n3 (66.7%): never voted, down since 0.000 s"},
		{"why race Z", 2, "name one of A ("},
		{"why race --node n9", 2, "name one of n1, n2, n3"},
		{"why nowhere", 2, "not a folder"},
		{"why", 2, "RUN_DIR is missing"},
	} {
		code, stdout, stderr := execute(t.Context(), c.line)
		require.Equal(t, c.code, code, c.line)
		require.Contains(t, stdout+stderr, c.want, c.line)
	}

	var e struct {
		Confirmations []map[string]any
	}
	_, stdout, _ := execute(t.Context(), "why race --json")
	require.NoError(t, json.Unmarshal([]byte(stdout), &e))
	require.Len(t, e.Confirmations, 2)
	last := e.Confirmations[1]
	require.Subset(t, last, map[string]any{"node": "n1"})
	require.Len(t, last["spend"], 64)
	require.Greater(t, last["at_s"], 1.3)
	require.Subset(t, last["votes"].([]any)[1], map[string]any{"voter": "n2", "issued_s": 1.0, "arrived_s": 1.3, "via": []any{"n2", "n1"}, "changed_s": nil})
}

func TestTheSummaryQuotesTheFolderForAShell(t *testing.T) {
	broken := &result.Result{Liveness: result.Liveness{Checked: true}}
	require.Contains(t, whyRow(broken, "Ann's runs"), `tanglenet why 'Ann'\''s runs'`)
	require.Contains(t, whyRow(broken, "-x"), "tanglenet why ./-x")
}
