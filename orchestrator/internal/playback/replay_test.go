package playback_test

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/recording"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/why"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/live"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/inspect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

func TestARealRunPlaysBackAsFarAsItsRecordingIsGood(t *testing.T) {
	binariestest.Use(t)
	t.Parallel()
	dir := t.TempDir()
	_, err := testnet.Run(t.Context(), plantest.New(t, `
duration: 4s
grace: 120s
nodes: {count: 4}
protocol: {rate: 30}
load: {tps: 3}
timeline: [{at: 0s, partition: [[n1, n2], [n3, n4]]}, {at: 300ms, double_spend: [n1, n3]}, {at: 1s, heal: all},
  {at: 2s, restart: n2}, {at: 3s, wipe: n4}]`), testnet.Options{Runtime: testnet.Local}, player.Options{OutDir: dir})
	require.NoError(t, err)
	run, err := playback.Open(dir)
	require.NoError(t, err)
	tr := traced(t, run, playback.TraceOptions{})
	for _, warning := range tr.Warnings {
		require.Contains(t, warning, "the last outputs of n4")
	}
	checkTrace(t, tr)
	require.True(t, slices.ContainsFunc(tr.Links, func(l *trace.Link) bool { return len(l.States) == 3 && l.States[1].Cut && l.States[2].Step == 2 }))

	// Up to the very time of a confirmation, a playback has it, even within a batch.
	for line, err := range report.ReadEvents(dir) {
		require.NoError(t, err)
		if e := line.Event; e != nil && e.Kind == event.TransactionConfirmed && tr.Transaction(e.ID).Spend >= 0 {
			until := playback.Options{Hosts: []string{line.Node}, Until: new(e.Time.Sub(run.Result.Origin))}
			confirmations := traced(t, run, playback.TraceOptions{Options: until}).Transaction(e.ID).Confirmations
			require.Equal(t, e.Voters, confirmations[len(confirmations)-1].Voters)
		}
	}

	// Had n3's machine been half a second ahead, all that n3 did would have been so much earlier.
	run.Result.Hosts = []result.Host{{Nodes: []string{"n3"}, ClockOffset: 0.5}}
	shifted := traced(t, run, playback.TraceOptions{Options: playback.Options{Until: new(2 * time.Second)}})
	for _, b := range tr.Blocks {
		if a := b.Arrival("n3", 2.499); a != nil {
			require.InDelta(t, a.At-0.5, shifted.Block(b.ID).Arrival("n3", 2).At, 2e-6)
		}
	}
	run.Result.Hosts = nil

	files, err := filepath.Glob(filepath.Join(dir, report.RecordingDir, "n1.*"))
	require.NoError(t, err)
	info, err := os.Stat(files[0])
	require.NoError(t, err)
	// The node went on recording for a moment after the run's end.
	for tenths := int64(9); err == nil && tenths > 0; tenths-- {
		require.NoError(t, os.Truncate(files[0], info.Size()*tenths/10))
		_, err = inspect.At(t.Context(), run, "n1", nil)
	}
	require.ErrorAs(t, err, new(playback.InputError))
	good := regexp.MustCompile(`n1 is damaged: .* good up to ([\d.]+) s`).FindStringSubmatch(err.Error())
	require.NotNil(t, good, err)
	at, _ := time.ParseDuration(good[1] + "s")
	node, err := inspect.At(t.Context(), run, "n1", &at)
	require.NoError(t, err)
	require.NotZero(t, node.Blocks)
	node, err = inspect.At(t.Context(), run, "n4", nil)
	require.NoError(t, err)
	require.Equal(t, run.Result.Nodes[3].LedgerDigest, *node.LedgerDigest)

	// Had the run's own copy been cut there, the other nodes would still play back.
	run.Result.Recording.Hosts[0].Problem = "copying it failed"
	tr = traced(t, run, playback.TraceOptions{})
	require.InDelta(t, at.Seconds(), *tr.Host("n1").Ended, 1e-9)
	require.True(t, tr.Host("n2").Covers(tr.Until))
	require.Contains(t, tr.Warnings[0], "n1 is left out after")
}

func TestAStandingTestnetsWindowBeginsMidHistory(t *testing.T) {
	binariestest.Use(t)
	t.Parallel()
	p, dir := plantest.New(t, `
nodes: {weights: [1, 3, 1]}
links: {delay: 5ms}
protocol: {rate: 30}
# n2 is in every quorum and never changes its vote, however slow the host. If safety broke, the window would stop moving.
timeline: [{at: 0s, partition: [[n1], [n2, n3]]}, {at: 200ms, double_spend: [n1, n2]}, {at: 1s, heal: all}]`), t.TempDir()
	net := testnet.New(p, testnet.Options{Runtime: testnet.Local, Recording: live.Recording{On: true, Window: recording.MinWindow}})
	require.NoError(t, net.Start(t.Context()))
	defer func() { require.NoError(t, net.Close(t.Context())) }()
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		_, _ = net.Play(ctx, player.Options{OutDir: dir, OpenEnded: true}) // the folder shows how it ended
	}()
	defer func() { stop(); <-ended }()
	require.EventuallyWithT(t, func(c *assert.CollectT) {
		run, err := playback.Open(dir)
		require.NoError(c, err)
		require.Len(c, run.Result.Conflicts, 1)
		conflict := run.Result.Conflicts[0]
		require.NotNil(c, conflict.Winner, "%+v", conflict)
		out, err := run.Play(t.Context(), playback.Options{Hosts: []string{"n1"}}, func(*playback.Step) {})
		require.NoError(c, err)
		require.Greater(c, out.From, conflict.Created+*conflict.ConsensusSeconds+1)
	}, time.Minute, 300*time.Millisecond)
	stop()
	<-ended

	run, err := playback.Open(dir)
	require.NoError(t, err)
	tr := traced(t, run, playback.TraceOptions{})
	require.Len(t, tr.Spends, 2)
	require.Equal(t, trace.Stored, tr.Block(tr.Spends[0].Carriers[0]).Arrival("n1", trace.Never).Via)
	require.True(t, tr.Link("n1", "n2").Connected(tr.Until))
	winner := tr.Transaction(*run.Result.Conflicts[0].Winner)
	require.Contains(t, winner.ConfirmedBefore, "n1")
	e, err := why.Explain(tr, run.Result, why.Question{Transaction: winner.Name})
	require.NoError(t, err)
	require.Empty(t, e.Unconfirmed)
	require.Contains(t, e.Text(), "before the recording begins")
	for _, b := range tr.Blocks {
		require.LessOrEqual(t, len(b.Arrivals), 3, "a block arrived twice")
	}
	node, err := inspect.At(t.Context(), run, "n1", nil)
	require.NoError(t, err)
	require.Equal(t, result.NodeRunning, node.State)
	require.Len(t, node.Spends, 2)
	require.Contains(t, node.Reality, *run.Result.Conflicts[0].Winner)
	_, err = inspect.At(t.Context(), run, "n1", new(100*time.Millisecond))
	require.ErrorContains(t, err, "only a recent window of n1 was kept")
}
