package e2e

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// stored reads the result in a run's folder. It is empty until the run has begun.
func (u *user) stored(dir string) *result.Result {
	if r, err := report.Read(dir); err == nil {
		return r
	}
	return &result.Result{}
}

func TestAStandingTestnetLeavesEvidenceOfAViolation(t *testing.T) {
	t.Parallel()
	u := newUser(t, "local")
	var s struct {
		RunDir string `json:"run_dir"`
		Result result.Result
	}
	u.run(u.named("up", "safety-split")...).want(0)
	u.eventually("the violation", func() bool {
		u.run(u.named("status", "--json")...).want(0).decode(&s)
		return !s.Result.Safety.Holds
	})
	u.run("verify", s.RunDir).want(0, "Verified")
	u.run("report", s.RunDir).want(0)
	page, err := os.ReadFile(filepath.Join(s.RunDir, report.PageFile))
	require.NoError(t, err)
	require.Contains(t, string(page), "Safety was broken.")

	// The recording stops moving on soon after the violation, and then outlasts the testnet.
	u.eventually("a copy of the recording", func() bool { return u.stored(s.RunDir).Recording.Hosts[0].Recorded })
	u.wantReplay(s.RunDir)
	u.eventually("the recording to be kept", func() bool { return u.stored(s.RunDir).Recording.KeptAt != nil })
	u.run(u.named("status")...).want(0, "is kept for good", s.RunDir)
	kept := u.wantReplay(s.RunDir)
	require.Greater(t, kept.Nodes[0].Until, s.Result.Safety.Violations[0].Sides[1].At)

	u.run(u.named("down", "--only")...).want(0, "Removed", s.RunDir)
	require.Contains(t, string(u.contents(filepath.Join(s.RunDir, report.PageFile))), "What held the deciding votes up")
	require.Equal(t, kept, u.wantReplay(s.RunDir))
	u.run("verify", s.RunDir).want(0, "Verified")
	u.run(u.named("down", "--only")...).want(0, "Nothing to remove")
	u.run(u.named("status")...).want(1, "not running")

	// The next testnet of this name moves the folder away, and starts with a clean one.
	u.run(append(u.named("up"), u.small()...)...).want(0, "its run folder is now")
	u.run("verify", s.RunDir).want(2, "no evidence to verify yet")
	moved, _ := filepath.Glob(filepath.Join(u.home, "violations", u.name+"-*"))
	require.Len(t, moved, 1)
	u.run("verify", moved[0]).want(0, "Verified")
	u.run(u.named("down", "--only")...).want(0)
	u.wantNothingLeft()
}

func TestAKilledRunShowsWhatItHadSeen(t *testing.T) {
	t.Parallel()
	u := newUser(t, "local")
	dir := filepath.Join(u.dir, "out")
	run := u.start("run", "safety-split", "--set", "duration=10m", "--set", "name="+u.name, "--out", dir)
	u.eventually("the evidence", func() bool {
		_, err := os.Stat(filepath.Join(dir, report.EvidenceFile))
		return err == nil && len(u.stored(dir).Safety.Violations) > 0
	})
	run.signal(syscall.SIGKILL)
	u.run("verify", dir).want(0, "Verified")
	u.run("replay", dir).want(1, "its orchestrator was killed")
	u.run("compare", dir, dir).want(2, "incomplete")
}

func TestAStoppedOrchestratorDoesNotBlameTheProtocol(t *testing.T) {
	onBothRuntimes(t, func(u *user) {
		dir := filepath.Join(u.dir, "out")
		run := u.start(append(append([]string{"run", "default"}, u.small()...), "--set", "duration=5s", "--set", "grace=6s", "--out", dir)...)
		u.eventually("the first second", func() bool { return u.stored(dir).Elapsed > 0 })
		require.NoError(u, run.cmd.Process.Signal(syscall.SIGSTOP))
		end := u.stored(dir).Origin.Add(12 * time.Second)
		u.eventually("the end of the grace time", func() bool { return clock.From(time.Now()) > end })
		require.NoError(u, run.cmd.Process.Signal(syscall.SIGCONT))

		// On a busy machine the nodes may need more than a new grace time.
		require.Contains(u, []int{0, 3}, run.wait().cmd.ProcessState.ExitCode(), run)
		require.Contains(u, run.String(), "the orchestrator stood still")
		require.NotContains(u, run.String(), "BROKEN")
	})
}

func TestANodeWhoseStoreFailsEndsTheRunWithExitThree(t *testing.T) {
	t.Parallel()
	u := newUser(t, "local")
	var restarts []string
	for at := 2; at < 120; at += 2 {
		restarts = append(restarts, fmt.Sprintf("{at: %ds, restart: n1}", at))
	}
	run := u.start(append(append([]string{"run", "default"}, u.small()...), "--set", "timeline=["+strings.Join(restarts, ",")+"]")...).reach("playing")
	var manifests []string
	require.NoError(t, filepath.WalkDir(u.home, func(path string, _ fs.DirEntry, _ error) error {
		if filepath.Base(path) == "MANIFEST" && strings.Contains(path, "/0/data/") {
			manifests = append(manifests, path)
		}
		return nil
	}))
	require.Len(t, manifests, 1)
	require.NoError(t, os.WriteFile(manifests[0], []byte("a disk has overwritten this file"), 0o600))
	run.want(3, "the machine of n1 failed: the node exited with status 3")
}
