package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/replay"
)

// The changed engine leaves the first conflict unreported. So every node must repeat all that
// came before the double spend, and differ when it meets the second spend.
func TestReplayNamesWhereAChangedEngineParts(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds tanglenet")
	}
	healthy := program(binariestest.Path(t, "tanglenet"))
	t.Chdir("../../..")
	changed, err := bug{edits: []edit{{"voting/book.go", "Kind: event.Conflict,", "Kind: event.Coin,"}}}.build(t.Context(), t.TempDir())
	require.NoError(t, err)
	for _, runtime := range []string{"local", "sim"} {
		var original result.Result
		dir := filepath.Join(t.TempDir(), "run")
		require.NoError(t, healthy.run(t.Context(), &original, "run", "default", "--runtime", runtime, "--out", dir,
			"--set", "nodes.count=3", "--set", "duration=2s", "--set", "timeline=[{at: 1s, double_spend: [n1, n2]}]"))
		var same, other replay.Result
		require.NoError(t, healthy.run(t.Context(), &same, "replay", dir))
		require.True(t, same.Identical, same.Summary(dir))

		require.NoError(t, changed.run(t.Context(), &other, "replay", dir))
		t.Log(other.Summary(dir))
		d := other.Divergence
		require.False(t, other.Identical)
		require.Contains(t, other.OtherBuilds[0], "this is a different build")
		require.GreaterOrEqual(t, d.At, 1.0)
		require.Regexp(t, "transaction", d.Input.Description)
		require.Contains(t, strings.Join(d.Recorded, "\n"), "conflict ")
		require.Contains(t, strings.Join(d.Replayed, "\n"), "coin ")
		for _, n := range other.Nodes {
			require.True(t, runtime == "sim" || n.Divergence.At >= d.At, "%s parts before the first divergence", n.Name)
		}
	}
}
