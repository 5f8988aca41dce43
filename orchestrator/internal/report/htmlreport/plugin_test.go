package htmlreport

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/adversary"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/sim"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

// pluginVariable makes the test binary serve quietCutter instead of running tests.
const pluginVariable = "HTMLREPORT_TEST_PLUGIN"

func TestMain(m *testing.M) {
	if os.Getenv(pluginVariable) != "" {
		adversary.Serve(&quietCutter{})
		return
	}
	m.Run()
}

// quietCutter cuts one link at 1 s, isolates n1 at 2 s and heals at 3 s. Its notes
// mention none of that.
type quietCutter struct{ adversary.Setup }

func (q *quietCutter) Start(setup adversary.Setup) ([]adversary.Kind, error) {
	q.Setup = setup
	return nil, nil
}

func (q *quietCutter) Step(now time.Duration, _ []adversary.Event) (adversary.Move, error) {
	m := adversary.Move{Notes: []string{"waits"}, Heal: now == 3*time.Second, Wake: min(now+time.Second, 3*time.Second)}
	for _, l := range q.Links {
		if l.Cut = now == time.Second && l.From == 0 && l.To == 1 || now == 2*time.Second && min(l.From, l.To) == 0; l.Cut {
			m.Links = append(m.Links, l)
		}
	}
	return m, nil
}

func TestAPluginsCutsAreDrawn(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a plugin")
	}
	t.Setenv(pluginVariable, "1")
	self, err := os.Executable()
	require.NoError(t, err)
	p := plantest.New(t, fmt.Sprintf("nodes: {count: 10}\ntopology: {kind: complete}\nduration: 4s\nadversary: {plugin: %q, weight: 0.1}", self))
	rt, err := sim.Start(p)
	require.NoError(t, err)
	defer rt.Close(t.Context())
	dir := t.TempDir()
	_, err = player.Run(t.Context(), p, rt, player.Options{OutDir: dir})
	require.NoError(t, err)

	r, err := report.Read(dir)
	require.NoError(t, err)
	require.Equal(t, map[string][]float64{"adversary cuts links": {1, 2}, "network split": {2, 3}}, spanEnds(r))
	require.NoError(t, WriteRun(dir, nil))
	page, err := os.ReadFile(filepath.Join(dir, report.PageFile))
	require.NoError(t, err)
	inOrder(t, string(page), "Latency over time", "adversary cuts links", "network split")

	var logged []result.Move
	for line, err := range report.ReadEvents(dir) {
		if require.NoError(t, err); line.Move != nil {
			logged = append(logged, *line.Move)
		}
	}
	require.Equal(t, r.Adversary.Moves, logged)
	require.Len(t, logged, 3)
	require.Equal(t, []result.MoveLink{{From: "n1", To: "n2", Delay: 0.05, Cut: true}}, logged[0].Links)
	require.Equal(t, 20, logged[1].LinkCount)
	require.Len(t, logged[1].Links, result.MaxMoveLinks)
}
