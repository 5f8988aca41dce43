package evidence_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/evidence"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/sim"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

func attack(t *testing.T, settings ...string) (string, *plan.Plan, *result.Result) {
	dir, p := t.TempDir(), plantest.Shipped(t, "safety-split", append(settings, "duration=5s", "grace=1s")...)
	rt, err := sim.Start(p)
	require.NoError(t, err)
	r, err := player.Run(t.Context(), p, rt, player.Options{OutDir: dir})
	require.NoError(t, err)
	return dir, p, r
}

// unanimous is a confirmation rule that requires every vote.
type unanimous struct{ confirm.Approval }

func (unanimous) Required(p confirm.Params, _ uint64) uint64 { return p.TotalWeight }

func TestOnlyAViolationHasEvidence(t *testing.T) {
	dir, p, r := attack(t)
	e, err := evidence.Verify(dir, r, p.Network, p.Confirmation, p.Honest)
	require.NoError(t, err)
	for _, side := range e.Violations[0].Sides {
		require.Equal(t, 7*p.Network.TotalWeight, 10*side.Weight())
	}
	_, err = evidence.Verify(dir, r, p.Network, unanimous{}, p.Honest)
	require.ErrorContains(t, err, "confirmation needs", "the rule says how many votes prove a side")
	_, err = evidence.Verify(dir, r, plantest.Shipped(t, "safety-split", "seed=2").Network, p.Confirmation, p.Honest)
	require.ErrorContains(t, err, "are not those of scenario.yaml")

	dir, p, r = attack(t, "adversary.weight=0.1")
	_, err = evidence.Verify(dir, r, p.Network, p.Confirmation, p.Honest)
	require.ErrorIs(t, err, evidence.ErrNone)
}

func TestAlteredEvidenceIsRejected(t *testing.T) {
	dir, p, r := attack(t)
	path := filepath.Join(dir, report.EvidenceFile)
	original, err := os.ReadFile(path)
	require.NoError(t, err)
	verify := func(alter func(e *evidence.Evidence, side *evidence.Side)) error {
		var e evidence.Evidence
		require.NoError(t, json.Unmarshal(original, &e))
		alter(&e, &e.Violations[0].Sides[0])
		altered, err := json.Marshal(e)
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(path, altered, 0o600))
		_, err = evidence.Verify(dir, r, p.Network, p.Confirmation, p.Honest)
		return err
	}
	require.ErrorContains(t, verify(func(e *evidence.Evidence, _ *evidence.Side) { slices.Reverse(e.Blocks) }), "is not what events.jsonl.gz gives")

	// The signed blocks alone must show the rest.
	require.NoError(t, os.Remove(filepath.Join(dir, report.EventsFile)))
	require.NoError(t, verify(func(*evidence.Evidence, *evidence.Side) {}))
	for want, alter := range map[string]func(*evidence.Evidence, *evidence.Side){
		"confirmation needs":  func(_ *evidence.Evidence, s *evidence.Side) { s.Votes = s.Votes[1:] },
		"more or less":        func(_ *evidence.Evidence, s *evidence.Side) { s.Votes[1] = s.Votes[0] },
		"less than its":       func(_ *evidence.Evidence, s *evidence.Side) { s.Votes[0].Weight++ },
		"not an honest node":  func(_ *evidence.Evidence, s *evidence.Side) { s.Node = "a1" },
		"not those of result": func(_ *evidence.Evidence, s *evidence.Side) { s.At++ },
		"on two sides":        func(e *evidence.Evidence, s *evidence.Side) { e.Violations[0].Sides[1] = *s },
		"weights or threshold": func(e *evidence.Evidence, _ *evidence.Side) {
			e.Network.Threshold.Numerator, e.Network.Threshold.Denominator = 3, 5
		},
		"shows no vote": func(e *evidence.Evidence, s *evidence.Side) {
			last := e.Violations[0].Sides[1].Votes
			s.Votes[len(s.Votes)-1].Block = last[len(last)-1].Block
		},
		"signature": func(e *evidence.Evidence, _ *evidence.Side) {
			e.Blocks[0] = tangle.Sign(p.Network.ID, p.Hosts[0].Key, e.Blocks[0].Content)
		},
	} {
		require.ErrorContains(t, verify(alter), want)
	}
}
