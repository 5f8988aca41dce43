package e2e

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

func TestATimelineAttacksRealNodes(t *testing.T) {
	onBothRuntimes(t, func(u *user) {
		u.run("run", "scripted", "--runtime", u.runtime, "--set", "name="+u.name, "--set", "duration=10s", "--set", "grace=0s").want(0, "BROKEN, as expected")
		u.wantNothingLeft()
		var r result.Result
		require.NoError(u, json.Unmarshal(u.runFile("result.json"), &r))
		require.Empty(u, r.Unplayed)
		require.Len(u, r.Timeline, 5)
		heal := r.Timeline[4]
		require.GreaterOrEqual(u, heal.Waited.Ended, r.Timeline[3].Done)
		require.InDelta(u, 0.5, heal.At-heal.Waited.Ended, 1e-5)
	})
}
