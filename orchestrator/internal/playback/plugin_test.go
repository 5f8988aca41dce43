package playback_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/adversary"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// pluginVariable makes the test binary serve fickle instead of running tests.
const pluginVariable = "PLAYBACK_TEST_PLUGIN"

func init() {
	if os.Getenv(pluginVariable) != "" {
		adversary.Serve(fickle{})
		os.Exit(0)
	}
}

// fickle never repeats itself.
type fickle struct{}

func (fickle) Start(adversary.Setup) ([]adversary.Kind, error) {
	return []adversary.Kind{adversary.Issued}, nil
}

func (fickle) Step(_ time.Duration, events []adversary.Event) (m adversary.Move, _ error) {
	if len(events) > 0 && events[0].Node == 0 {
		m.Links = []adversary.Link{{From: 0, To: 1, Delay: rand.N(300 * time.Millisecond)}}
		m.Blocks = []adversary.Block{{Issuer: 3, BlockRefs: []string{events[0].Block}}}
	}
	return m, nil
}

func TestAPluginsRunPlaysBackWithoutThePlugin(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a plugin")
	}
	t.Parallel()
	self, err := os.Executable()
	require.NoError(t, err)
	for _, brief := range []bool{false, true} {
		dir, plugin := t.TempDir(), filepath.Join(t.TempDir(), "plugin")
		require.NoError(t, os.WriteFile(plugin, fmt.Appendf(nil, "#!/bin/sh\ntouch \"$0.ran\"\n%s=1 exec %q\n", pluginVariable, self), 0o700))
		p := plantest.New(t, fmt.Sprintf("nodes: {count: 3}\nduration: 3s\nadversary: {plugin: %q, weight: 0.1}", plugin))
		_, err = testnet.Run(t.Context(), p, testnet.Options{Runtime: testnet.Sim}, player.Options{OutDir: dir, Brief: brief})
		require.NoError(t, err)
		require.NoError(t, os.Remove(plugin+".ran"))
		run, err := playback.Open(dir)
		require.NoError(t, err)
		require.NotEmpty(t, traced(t, run, playback.TraceOptions{}).BlocksBy("a1"))

		path := filepath.Join(dir, report.AnswersFile)
		whole, err := os.ReadFile(path)
		require.NoError(t, err)
		for _, size := range []int{0, len(whole) / 2, len(whole) - 1} {
			require.NoError(t, os.WriteFile(path, whole[:size], 0o600))
			_, err = run.Trace(t.Context(), playback.TraceOptions{})
			require.ErrorAs(t, err, new(playback.InputError))
			require.ErrorContains(t, err, report.AnswersFile)
		}
		require.NoError(t, os.Remove(path))
		_, err = run.Trace(t.Context(), playback.TraceOptions{})
		require.ErrorContains(t, err, "a plugin is never started from a folder")
		require.NoFileExists(t, plugin+".ran")

		require.NoError(t, os.WriteFile(path, whole, 0o600))
		require.NoError(t, os.Remove(plugin))
		require.Equal(t, brief, len(traced(t, run, playback.TraceOptions{}).Warnings) > 0)
	}
}
