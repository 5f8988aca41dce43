package evidence_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/evidence"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/sim"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

// twins has two keys with 40% of the weight speak on both sides of a partition.
func twins(t *testing.T, rule string) (string, *plan.Plan, *result.Result) {
	dir, p := t.TempDir(), plantest.Shipped(t, "twins", "protocol.confirmation="+rule, "adversary.nodes=2", "grace=1s",
		"timeline.0.partition=[[n1, n2, n3, a1, a2], [n4, n5, n6, t1, t2]]")
	rt, err := sim.Start(p)
	require.NoError(t, err)
	r, err := player.Run(t.Context(), p, rt, player.Options{OutDir: dir})
	require.NoError(t, err)
	require.Empty(t, r.Problems)
	return dir, p, r
}

func TestVotesUnderTheMarginRuleVerify(t *testing.T) {
	dir, p, r := twins(t, "margin")
	e, err := evidence.Verify(dir, r, p.Network, p.Confirmation, p.Honest)
	require.NoError(t, err)
	require.Equal(t, evidence.Version, e.Version)
	require.Empty(t, e.Violations[0].Accused)
}

func TestTwinsAreNamedAndAlteredAccusationsRejected(t *testing.T) {
	dir, p, r := twins(t, "certified")
	e, err := evidence.Verify(dir, r, p.Network, p.Confirmation, p.Honest)
	require.NoError(t, err)
	v := e.Violations[0]
	require.Equal(t, evidence.LocksVersion, e.Version)
	require.Len(t, v.Accused, 2)
	require.Equal(t, []string{"a1", "a2", evidence.BackedBoth}, []string{v.Accused[0].Node, v.Accused[1].Node, v.Accused[0].Rule})
	require.Equal(t, 4*p.Network.TotalWeight, 10*v.AccusedWeight())

	// The evidence that memory gives is the same, though most blocks have left it.
	recent := evidence.Recent{Network: p.Network.Definition, Limit: 200}
	for line, err := range report.ReadEvents(dir) {
		require.NoError(t, err)
		if e := line.Event; e != nil && e.Kind == event.BlockIssued {
			recent.Add([]*tangle.Block{e.Block}, &result.Result{Conflicts: r.Conflicts})
		}
	}
	require.NoError(t, recent.Write(dir, r))
	_, err = evidence.Verify(dir, r, p.Network, p.Confirmation, p.Honest)
	require.NoError(t, err)

	require.NoError(t, os.Remove(filepath.Join(dir, report.EventsFile)))
	original, err := json.Marshal(e)
	require.NoError(t, err)
	type (
		file      = evidence.Evidence
		violation = evidence.Violation
	)
	for want, alter := range map[string]func(*file, *violation){
		"its locks weigh":         func(_ *file, v *violation) { v.Sides[0].Votes = v.Sides[0].Votes[1:] },
		"shows no lock of":        func(_ *file, v *violation) { *v.Sides[1].Round++ },
		"has a round":             func(_ *file, v *violation) { v.Sides[0].Round = nil },
		"shows no lock of \"a":    func(_ *file, v *violation) { v.Sides[0].Votes[3].Block = v.Sides[1].Votes[3].Block },
		"a violation takes":       func(_ *file, v *violation) { v.Accused = v.Accused[1:] },
		"accused twice":           func(_ *file, v *violation) { v.Accused[1] = v.Accused[0] },
		"of that weight":          func(_ *file, v *violation) { v.Accused[0].Weight++ },
		"shows no such statement": func(_ *file, v *violation) { v.Accused[0].Node, v.Accused[0].Weight = "n1", p.Network.Weights[0] },
		"no such statement of it": func(_ *file, v *violation) { v.Accused[0].Statements[0].Round++ },
		"not on two spends":       func(_ *file, v *violation) { v.Accused[0].Statements[1] = v.Accused[0].Statements[0] },
		"do not break that":       func(_ *file, v *violation) { v.Accused[0].Rule = evidence.BrokeLock },
		"misstates":               func(_ *file, v *violation) { v.Accused[0].UnlessDead = true },
		"released no lock":        func(_ *file, v *violation) { v.Accused, v.Excuse = nil, &violation{Output: v.Output, Sides: v.Sides} },
		"has version 2":           func(e *file, _ *violation) { e.Version = evidence.Version },
		"signature": func(e *file, _ *violation) {
			e.Blocks[0] = tangle.Sign(p.Network.ID, p.Hosts[1].Key, e.Blocks[0].Content)
		},
	} {
		var e file
		require.NoError(t, json.Unmarshal(original, &e))
		alter(&e, &e.Violations[0])
		altered, err := json.Marshal(e)
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(filepath.Join(dir, report.EvidenceFile), altered, 0o600))
		_, err = evidence.Verify(dir, r, p.Network, p.Confirmation, p.Honest)
		require.ErrorContains(t, err, want)
	}
}
