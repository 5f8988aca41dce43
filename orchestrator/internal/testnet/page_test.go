package testnet

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/scenarios"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

func TestTheReportPlaysAViolationBackOrSaysWhyNot(t *testing.T) {
	const traced = "What held the deciding votes up"
	yaml, err := scenarios.Files.ReadFile("honest-race.yaml")
	require.NoError(t, err)
	s, err := scenario.Parse("honest-race", yaml, []string{"duration=2s", "grace=0s"})
	require.NoError(t, err)
	dir := t.TempDir()
	read := func(name string) string {
		data, err := os.ReadFile(filepath.Join(dir, name))
		require.NoError(t, err)
		return string(data)
	}
	run := func(skip, brief bool) (playedBack bool) {
		p, err := plan.New(s)
		require.NoError(t, err)
		progress := func(line string) { playedBack = playedBack || strings.Contains(line, "back") }
		_, err = Run(t.Context(), p, Options{Runtime: Sim, SkipPlayback: skip, Progress: progress}, player.Options{OutDir: dir, Brief: brief})
		require.NoError(t, err)
		return playedBack
	}
	lacks := func(reason string) {
		t.Helper()
		page := read(report.PageFile)
		assert.True(t, strings.Contains(page, `class="spacetime"`) && strings.Contains(page, reason) && !strings.Contains(page, traced), reason)
	}

	assert.False(t, run(false, true), "a sweep's simulation")
	assert.Contains(t, read(report.PageFile), "There is no diagram")
	// Like a standing testnet it has no event log, so the playback has to give the events too.
	require.NoError(t, WriteReport(t.Context(), dir))
	withoutLog := read(report.PageFile)
	assert.Contains(t, withoutLog, traced)

	assert.True(t, run(false, false))
	whole := read(report.PageFile)
	assert.Contains(t, whole, traced)
	views := regexp.MustCompile(`"nodes":.*`)
	require.NotEmpty(t, views.FindString(whole))
	assert.Equal(t, views.FindString(whole), views.FindString(withoutLog))
	assert.False(t, run(true, false))
	lacks("the run was not played back")

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	require.NoError(t, WriteReport(cancelled, dir))
	lacks("the playback was cut short")
	require.NoError(t, WriteReport(t.Context(), dir))
	assert.Equal(t, whole, read(report.PageFile))

	// Another delay stands for a build that plays differently.
	other := strings.Replace(read(report.ScenarioFile), "300ms", "400ms", 1)
	require.NoError(t, os.WriteFile(filepath.Join(dir, report.ScenarioFile), []byte(other), 0o600))
	require.NoError(t, WriteReport(t.Context(), dir))
	lacks("the playback parts from the run")
}
