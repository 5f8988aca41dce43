package evidence_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/evidence"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

func TestVotesOutlastTheRecentBlocks(t *testing.T) {
	dir, p, r := attack(t, "protocol.rate=400")
	const limit = 600
	recent, count := evidence.Recent{Network: p.Network.Definition, Limit: limit}, 0
	// Until the end, the conflict is open and nothing is known of a violation.
	open := &result.Result{Conflicts: []result.Conflict{{Spends: r.Conflicts[0].Spends}}}
	for line, err := range report.ReadEvents(dir) {
		require.NoError(t, err)
		if e := line.Event; e != nil && e.Kind == event.BlockIssued {
			recent.Add([]*tangle.Block{e.Block}, open)
			count++
		}
	}
	require.Greater(t, count, 2*limit)
	for _, name := range []string{report.EventsFile, report.EvidenceFile} {
		require.NoError(t, os.Remove(filepath.Join(dir, name)))
	}
	_, err := evidence.Verify(dir, r, p.Network, p.Confirmation, p.Honest)
	require.ErrorIs(t, err, evidence.ErrMissing)

	require.NoError(t, recent.Write(dir, r))
	_, err = evidence.Verify(dir, r, p.Network, p.Confirmation, p.Honest)
	require.NoError(t, err)
}

func TestOnlyARunThatWasCutShortMayHaveHalfALog(t *testing.T) {
	dir, p, r := attack(t)
	require.NoError(t, os.Truncate(filepath.Join(dir, report.EventsFile), 2000))
	for status, accepted := range map[result.Status]bool{result.Completed: false, result.Running: true, result.Failed: true} {
		r.Status = status
		_, err := evidence.Verify(dir, r, p.Network, p.Confirmation, p.Honest)
		require.Equal(t, accepted, err == nil, "%s: %v", status, err)
	}
}

func TestNoViolationIsClaimedOnlyForWhatWasSeen(t *testing.T) {
	for _, status := range []result.Status{result.Running, result.Interrupted, result.Failed, result.Stopped} {
		r := &result.Result{Status: status, Elapsed: 30, Safety: result.Safety{Holds: true, SeenUntil: new(4.2)}}
		_, err := evidence.Verify(t.TempDir(), r, nil, nil, 0)
		require.ErrorIs(t, err, evidence.ErrNone)
		require.ErrorContains(t, err, "only the first 4.2 s")
		require.Contains(t, report.Summary(r), "holds so far, as seen up to 4.2 s")
	}
}
