package player

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// fakeRecorder is a fake whose nodes record. Copying a recording calls fetch.
type fakeRecorder struct {
	*fake
	window time.Duration
	fetch  func(node int, dir string) ([]string, error)
}

func (f fakeRecorder) Records() (bool, time.Duration) { return true, f.window }

func (f fakeRecorder) Streams(node int) ([]runtime.Stream, bool) {
	return []runtime.Stream{{ID: "store", Events: f.nodes[node].events}}, false
}

func (f fakeRecorder) CopyRecording(_ context.Context, node int, dir string) ([]string, error) {
	return f.fetch(node, dir)
}

func writeRaw(dir, name string) ([]string, error) {
	return []string{name}, errors.Join(os.MkdirAll(dir, 0o755), os.WriteFile(filepath.Join(dir, name), []byte("raw"), 0o644))
}

func TestAFailureToCollectIsOnlyAWarning(t *testing.T) {
	rt, dir := fakeRecorder{fake: newFake(t, ""), fetch: func(node int, dir string) ([]string, error) {
		if node < 2 {
			return nil, errors.New("the hub is gone")
		}
		return writeRaw(dir, "first")
	}}, t.TempDir()
	r, err := Run(t.Context(), rt.plan, rt, Options{OutDir: dir})
	require.NoError(t, err)
	require.True(t, r.Passed)
	require.Equal(t, []string{"there is no whole recording of n1, n2: copying it failed: the hub is gone"}, r.Warnings)
	require.True(t, r.Recording.Hosts[2].Recorded)
	require.DirExists(t, filepath.Join(dir, report.RecordingDir))
}

func TestAWindowDropsOldFilesOnlyWhileSafetyHolds(t *testing.T) {
	newest, dir := "", t.TempDir()
	rt := fakeRecorder{newFake(t, ""), time.Minute, func(_ int, dir string) ([]string, error) { return writeRaw(dir, newest) }}
	c := newPlayer(rt.plan, rt, Options{OutDir: dir}).recordings
	renew := func(at time.Duration, safe bool) (files []string) {
		newest = at.String()
		c.renew(fakeOrigin.Add(at), safe)
		c.wait()
		entries, _ := os.ReadDir(c.folder.RawRecording("n1"))
		for _, entry := range entries {
			files = append(files, entry.Name())
		}
		return files
	}
	require.Equal(t, []string{"1s"}, renew(time.Second, true))
	require.Equal(t, []string{"2s"}, renew(2*time.Second, true))
	require.Equal(t, []string{"2s", "3s"}, renew(3*time.Second, false))
	require.NoDirExists(t, filepath.Join(dir, report.RecordingDir))

	require.Empty(t, renew(3*time.Second+afterViolation, false))
	require.DirExists(t, filepath.Join(dir, report.RecordingDir))
	require.Empty(t, renew(time.Hour, false), "nothing is copied any more")
	var r result.Result
	c.finish(t.Context(), &r)
	require.Equal(t, 3+afterViolation.Seconds(), *r.Recording.KeptAt)
}

func TestKeepingAWindowIsTriedAgain(t *testing.T) {
	for name, test := range map[string]struct {
		// The first renewals fail to copy n1, or to gather.
		badCopies, badGathers int
		keptAfter             int
	}{
		"a copy fails": {2, 0, 2}, "a host is gone": {99, 0, keepTries - 1},
		"a gather fails": {0, 3, 3}, "gathering works only at the end": {0, 99, keepTries - 1},
	} {
		t.Run(name, func(t *testing.T) {
			try, dir := 0, t.TempDir()
			rt := fakeRecorder{newFake(t, ""), time.Minute, func(node int, dir string) ([]string, error) {
				assert.Less(t, try, keepTries)
				if node == 0 && try < test.badCopies {
					return nil, errors.New("the hub is gone")
				}
				return writeRaw(dir, "first")
			}}
			c := newPlayer(rt.plan, rt, Options{OutDir: dir}).recordings
			c.renew(fakeOrigin, false)
			c.wait()
			// Gather refuses to replace a folder with anything else in it.
			obstacle := filepath.Join(dir, report.RecordingDir, "notes")
			require.NoError(t, os.MkdirAll(obstacle, 0o755))
			for ; try < 2*keepTries; try++ {
				if try == test.badGathers {
					require.NoError(t, os.Remove(obstacle))
				}
				c.renew(fakeOrigin.Add(afterViolation+time.Duration(try)*time.Second), false)
				if c.wait(); c.state.KeptAt == nil {
					require.FileExists(t, filepath.Join(c.folder.RawRecording("n2"), "first"))
				}
			}
			require.NoError(t, os.RemoveAll(obstacle))
			var r result.Result
			c.finish(t.Context(), &r)
			require.Equal(t, afterViolation.Seconds()+float64(test.keptAfter), *r.Recording.KeptAt)
			require.Equal(t, test.badCopies > keepTries, len(r.Warnings) > 0, r.Warnings)
		})
	}
}
