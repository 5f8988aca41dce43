package playback_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

func TestTheRecordingOfAnEarlierOrLaterRunIsRefused(t *testing.T) {
	binariestest.Use(t)
	t.Parallel()
	dirs := []string{t.TempDir(), t.TempDir()}
	for _, dir := range dirs {
		p := plantest.New(t, "duration: 1s\ngrace: 2s\nnodes: {count: 4}\nprotocol: {rate: 30}\ntimeline: [{at: 500ms, join: n4}]")
		_, err := testnet.Run(t.Context(), p, testnet.Options{Runtime: testnet.Local}, player.Options{OutDir: dir})
		require.NoError(t, err)
	}
	play := func(dir string, o playback.Options) error {
		run, err := playback.Open(dir)
		require.NoError(t, err)
		_, err = run.Play(t.Context(), o, func(*playback.Step) {})
		return err
	}
	// A node's own recording also begins after the playback ends, if the node joins later.
	early := playback.Options{Hosts: []string{"n4"}, Until: new(100 * time.Millisecond)}
	require.NoError(t, play(dirs[0], early))

	first, second := filepath.Join(dirs[0], report.RecordingDir), filepath.Join(dirs[1], report.RecordingDir)
	for _, move := range [][2]string{{first, first + ".aside"}, {second, first}, {first + ".aside", second}} {
		require.NoError(t, os.Rename(move[0], move[1]))
	}
	for _, dir := range dirs {
		for _, o := range []playback.Options{{}, early} {
			err := play(dir, o)
			require.ErrorAs(t, err, new(playback.InputError))
			require.ErrorContains(t, err, "is another run's")
		}
	}
}
