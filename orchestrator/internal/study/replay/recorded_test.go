package replay

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/internal/binaries/releasetest"
	"github.com/tanglenet/tanglenet/internal/recording"
	"github.com/tanglenet/tanglenet/internal/userdir"
	"github.com/tanglenet/tanglenet/orchestrator"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/live"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

func needPrograms(t *testing.T) {
	if testing.Short() {
		t.Skip("it starts child programs")
	}
	binariestest.Use(t)
	t.Parallel()
}

// gatherNow gathers what the nodes of a local testnet have recorded so far.
func gatherNow(t *testing.T, name, dir string) {
	root, err := userdir.Make("local")
	require.NoError(t, err)
	var sources []recording.Source
	for i := range 4 {
		sources = append(sources, recording.Source{Host: fmt.Sprint("n", i+1), Dir: filepath.Join(root, name, fmt.Sprint(i), "data.recording")})
	}
	require.NoError(t, recording.Gather(dir, sources))
}

func replaceRecording(t *testing.T, with string) func(dir string) {
	return func(dir string) {
		own := filepath.Join(dir, report.RecordingDir)
		require.NoError(t, os.RemoveAll(own))
		require.NoError(t, os.CopyFS(own, os.DirFS(with)))
	}
}

func TestOnlyARunsOwnWholeRecordingIsIdentical(t *testing.T) {
	needPrograms(t)
	// The early recording is sound in itself, and ends at a clean edge.
	start, early := testnet.Options{Runtime: testnet.Local, Name: testnet.UniqueName("replay")}, filepath.Join(t.TempDir(), "early")
	dir := play(t, faults, start, player.Options{Progress: func(p player.Progress) {
		if p.Step != nil && p.Step.Action == "restart" {
			gatherNow(t, start.Name, early)
		}
	}})
	r := wantIdentical(t, dir)
	wantLedgers(t, r, dir)
	require.Greater(t, r.Nodes[1].Lives, 1)

	file := func(dir, name string) string { return filepath.Join(dir, report.RecordingDir, name) }
	const n1 = "n1.000001-000001.rec"
	other := play(t, faults, testnet.Options{Runtime: testnet.Local}, player.Options{})
	for want, spoil := range map[string]func(dir string){
		`n1 is cut short: .* it is good up to \d`:        replaceRecording(t, early),
		`n1 does not belong .* none of the events`:       replaceRecording(t, filepath.Join(other, report.RecordingDir)),
		`n1 is damaged: .* cut short; it is good up to`:  func(dir string) { editFile(t, file(dir, n1), func(data []byte) []byte { return data[:len(data)-100] }) },
		`n1 is damaged: .* missing; none of it`:          func(dir string) { require.NoError(t, os.Remove(file(dir, n1))) },
		`damaged: blocks.rec`:                            func(dir string) { editFile(t, file(dir, "blocks.rec"), halve) },
		`no recording: .* is missing`:                    func(dir string) { require.NoError(t, os.RemoveAll(file(dir, ""))) },
		`n1 does not belong .* differs from the .* in e`: func(dir string) { editEvent(t, dir) },
		`event log, which is good only up to \d`:         func(dir string) { editFile(t, filepath.Join(dir, report.EventsFile), halve) },
		`n1 is damaged: .* altered.* it is good up to`: func(dir string) {
			editFile(t, file(dir, n1), func(data []byte) []byte { data[len(data)-100]++; return data })
		},
		`n1 does not belong .* ends with the ledger`: func(dir string) {
			editResult(t, dir, func(r *result.Result) { r.Nodes[0].LedgerDigest[0]++ })
		},
	} {
		r := spoiled(t, dir, spoil)
		require.Regexp(t, want, r.Error)
		require.Nil(t, r.Divergence, want)
	}

	// A run that takes the folder over must not inherit the recording.
	_, err := testnet.Run(t.Context(), plantest.New(t, "duration: 100ms\nrecord: false\nnodes: {count: 2}"), start, player.Options{OutDir: dir})
	require.NoError(t, err)
	require.NoDirExists(t, file(dir, ""))
	require.Contains(t, replayed(t, dir).Error, "`record: false`")
}

func TestANodeOfTheFirstReleaseRunsWithoutARecording(t *testing.T) {
	needPrograms(t)
	p, dir := plantest.New(t, "duration: 1s\ngrace: 60s\nnodes: {count: 2}"), t.TempDir()
	p.Hosts[1].Program = releasetest.Path(t, "tangled")
	original, err := testnet.Run(t.Context(), p, testnet.Options{Runtime: testnet.Local}, player.Options{OutDir: dir})
	require.NoError(t, err)
	require.True(t, original.Passed, report.Summary(original))
	require.Contains(t, original.Warnings, "there is no whole recording of n2: the host's program cannot record")
	r := replayed(t, dir)
	require.Equal(t, []bool{false, true, false}, []bool{r.Identical, r.Nodes[0].Identical, r.Nodes[1].Identical})
	require.Equal(t, "n2 has no recording: the host's program cannot record", r.Error)
}

func TestAStandingTestnetsWindowMovesOnAndReplays(t *testing.T) {
	needPrograms(t)
	const window = recording.MinWindow
	p, dir := plantest.New(t, "nodes: {count: 3}\nlinks: {delay: 5ms}\ntimeline: [{at: 1s, wipe: n2}, {at: 2s, restart: n3}]"), t.TempDir()
	net := testnet.New(p, testnet.Options{Runtime: testnet.Local, Recording: live.Recording{On: true, Window: window}})
	require.NoError(t, net.Start(t.Context()))
	defer func() { require.NoError(t, net.Close(t.Context())) }()
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		_, _ = net.Play(ctx, player.Options{OutDir: dir, OpenEnded: true}) // the folder shows how it ended
	}()
	defer func() { stop(); <-ended }()

	// Every replay along the way must be identical, whatever the copy is doing meanwhile.
	for deadline, from := time.Now().Add(2*time.Minute), 0.0; from < 5*window.Seconds(); time.Sleep(100 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline), "the window still begins at %v s", from)
		if r, err := report.Read(dir); err == nil && r.Recording.Hosts[0].Recorded {
			nodes := wantIdentical(t, dir).Nodes
			from = min(nodes[0].From, nodes[1].From, nodes[2].From)
		}
	}
	stop()
	<-ended
	r := wantIdentical(t, dir)
	wantLedgers(t, r, dir)
	require.Greater(t, r.Nodes[0].From, 5*window.Seconds())
	require.NoDirExists(t, filepath.Join(dir, "recording.raw"))
}

func TestATestnetOfAGoProgramRecordsItsTwinsToo(t *testing.T) {
	needPrograms(t)
	parent := t.TempDir()
	net, err := orchestrator.Start(t.Context(), orchestrator.Options{
		Runtime: "local", Dir: parent, Set: []string{"nodes.count=3", "protocol.srrs=false", "adversary={strategy: twins, weight: 0.1, nodes: 1}"},
	})
	require.NoError(t, err)
	require.NoError(t, net.Close())
	dirs, _ := filepath.Glob(filepath.Join(parent, "*"))
	require.Len(t, dirs, 1)
	var names []string
	for _, n := range wantIdentical(t, dirs[0]).Nodes {
		require.NotZero(t, n.Inputs, n.Name)
		names = append(names, n.Name)
	}
	require.Equal(t, []string{"n1", "n2", "n3", "a1", "t1"}, names)
}
