// Package hosts tests plans that no scenario can describe: twins under one key, and
// hosts with settings or a program of their own.
package hosts

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

func needPrograms(t *testing.T) {
	if testing.Short() {
		t.Skip("it starts child programs")
	}
	binariestest.Use(t)
}

// inSimAndLocal runs a test in the simulator and on local processes.
func inSimAndLocal(t *testing.T, test func(*testing.T, testnet.Kind)) {
	t.Run("sim", func(t *testing.T) { test(t, testnet.Sim) })
	t.Run("local", func(t *testing.T) {
		needPrograms(t)
		test(t, testnet.Local)
	})
}

// play requires that a plan passes, and returns its result and its folder.
func play(t *testing.T, p *plan.Plan, kind testnet.Kind) (*result.Result, string) {
	t.Helper()
	dir := t.TempDir()
	r, err := testnet.Run(t.Context(), p, testnet.Options{Runtime: kind}, player.Options{OutDir: dir})
	require.NoError(t, err)
	require.True(t, r.Passed, report.Summary(r))
	require.Empty(t, r.Problems)
	return r, dir
}

func readLog(t *testing.T, dir, host string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, "logs", host+".log"))
	require.NoError(t, err)
	return string(text)
}

func TestAHostRunsWithItsOwnSettings(t *testing.T) {
	inSimAndLocal(t, func(t *testing.T, kind testnet.Kind) {
		p := plantest.New(t, "duration: 2s\nnodes: {count: 4}\nload: {tps: 0}")
		p.Hosts[1].Protocol.Rate = 0 // so that it never votes
		r, _ := play(t, p, kind)
		require.Contains(t, r.Estimates.Caveats, "the settings of single nodes")
		for i, node := range r.Nodes {
			require.Equal(t, i == 1, node.IssuedBlocks == 0, "%s issued %d blocks", node.Name, node.IssuedBlocks)
		}
	})
}

func TestAHostRunsItsOwnProgram(t *testing.T) {
	needPrograms(t)
	const mark = "this is the other build"
	t.Chdir(t.TempDir())
	script := fmt.Sprintf("#!/bin/sh\necho %s\nexec '%s'\n", mark, binariestest.Path(t, "tangled"))
	require.NoError(t, os.WriteFile("other build", []byte(script), 0o700))

	p := plantest.New(t, "duration: 1s\nnodes: {count: 2}")
	p.Hosts[1].Program = "other build"
	r, dir := play(t, p, testnet.Local)
	path, err := filepath.Abs("other build")
	require.NoError(t, err)
	require.Equal(t, []string{"tangled", path}, []string{r.Nodes[0].Build, r.Nodes[1].Build})
	require.Contains(t, r.Builds, result.Build{Name: path, SHA256: fmt.Sprintf("%x", sha256.Sum256([]byte(script))), Revision: "unknown"})
	require.NotContains(t, readLog(t, dir, "n1"), mark)
	require.Contains(t, readLog(t, dir, "n2"), mark)
}

func TestARestartedNodeHasTheBuildThatItRanLast(t *testing.T) {
	needPrograms(t)
	dir, tangled := t.TempDir(), binariestest.Path(t, "tangled")
	install := func(comment string) (hash string) {
		script := fmt.Sprintf("#!/bin/sh\n# %s\nexec '%s'\n", comment, tangled)
		require.NoError(t, os.WriteFile(dir+"/new", []byte(script), 0o700))
		require.NoError(t, os.Rename(dir+"/new", dir+"/tangled"))
		return fmt.Sprintf("%x", sha256.Sum256([]byte(script)))
	}
	want := []string{install("first"), ""}
	t.Setenv(binaries.EnvDir, dir)
	p := plantest.New(t, "duration: 2s\nnodes: {count: 2}\ntimeline: [{at: 500ms, kill: n2}, {at: 600ms, restart: n2}]")
	r, err := testnet.Run(t.Context(), p, testnet.Options{Runtime: testnet.Local}, player.Options{Progress: func(now player.Progress) {
		if now.Step != nil && want[1] == "" {
			want[1] = install("second")
		}
	}})
	require.NoError(t, err)
	require.Equal(t, []string{"tangled", "tangled#2"}, []string{r.Nodes[0].Build, r.Nodes[1].Build})
	require.Equal(t, []result.Build{
		{Name: "tangled", SHA256: want[0], Revision: "unknown"}, {Name: "tangled#2", SHA256: want[1], Revision: "unknown"},
	}, r.NodeBuilds())
}

func TestTheSimulatorRefusesAnotherProgram(t *testing.T) {
	p := plantest.New(t, "nodes: {count: 2}")
	p.Hosts[1].Program = "old/tangled"
	_, err := testnet.Run(t.Context(), p, testnet.Options{Runtime: testnet.Sim}, player.Options{})
	require.ErrorContains(t, err, "host n2 is to run old/tangled, but the simulator runs only the engine that is built into it; use --runtime local")
}
