package replay

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// At the end n2 has had three lives and two stores, n3 is paused, and n4 is down and wiped.
const faults = `
duration: 3s
grace: 60s
nodes: {weights: [8, 1, 1, 1]}
topology: {kind: complete}
links: {delay: 5ms}
protocol: {rate: 150}
timeline:
  - {at: 500ms, restart: n2}
  - {at: 1500ms, wipe: n2}
  - {at: 2500ms, pause: n3}
  - {at: 2500ms, kill: n4}
  - {at: 2500ms, wipe: n4}
`

func play(t *testing.T, scenario string, start testnet.Options, options player.Options) string {
	t.Helper()
	options.OutDir = t.TempDir()
	r, err := testnet.Run(t.Context(), plantest.New(t, scenario), start, options)
	require.NoError(t, err)
	require.Equal(t, result.Completed, r.Status)
	require.Empty(t, r.Problems)
	return options.OutDir
}

func replayed(t *testing.T, dir string) *Result {
	t.Helper()
	run, err := playback.Open(dir)
	require.NoError(t, err)
	r, err := Run(t.Context(), run, Options{})
	require.NoError(t, err)
	return r
}

func wantIdentical(t *testing.T, dir string) *Result {
	t.Helper()
	r := replayed(t, dir)
	require.True(t, r.Identical, r.Summary(dir))
	return r
}

func wantLedgers(t *testing.T, r *Result, dir string) {
	t.Helper()
	original, err := report.Read(dir)
	require.NoError(t, err)
	require.NotZero(t, original.Nodes[0].LedgerDigest)
	for i, n := range original.Nodes {
		require.Equal(t, n.Name, r.Nodes[i].Name)
		require.Equal(t, n.LedgerDigest, r.Nodes[i].LedgerDigest, n.Name)
	}
}

// spoiled replays a changed copy of a folder, which must not be identical.
func spoiled(t *testing.T, dir string, spoil func(dir string)) *Result {
	t.Helper()
	copied := t.TempDir()
	require.NoError(t, os.CopyFS(copied, os.DirFS(dir)))
	spoil(copied)
	r := replayed(t, copied)
	require.False(t, r.Identical)
	require.NotContains(t, r.Summary(copied), "IDENTICAL")
	return r
}

func editFile(t *testing.T, path string, edit func([]byte) []byte) {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, edit(data), 0o644))
}

func halve(data []byte) []byte { return data[:len(data)/2] }

func editResult(t *testing.T, dir string, edit func(*result.Result)) {
	r, err := report.Read(dir)
	require.NoError(t, err)
	edit(r)
	require.NoError(t, report.Open(dir).WriteResult(r))
}

// editEvent changes the weight in n1's first confirmation, and returns that event's time.
func editEvent(t *testing.T, dir string) (at float64) {
	run, err := playback.Open(dir)
	require.NoError(t, err)
	var b bytes.Buffer
	zip := gzip.NewWriter(&b)
	for line, err := range report.ReadEvents(dir) {
		require.NoError(t, err)
		if e := line.Event; at == 0 && e != nil && line.Node == "n1" && e.Kind == event.TransactionConfirmed {
			e.Weight, at = e.Weight+1, run.Seconds(e.Time)
		}
		require.NoError(t, json.NewEncoder(zip).Encode(line))
	}
	require.NoError(t, zip.Close())
	require.NoError(t, os.WriteFile(filepath.Join(dir, report.EventsFile), b.Bytes(), 0o644))
	return at
}

func TestASimulationIsPlayedAgain(t *testing.T) {
	dir := play(t, faults, testnet.Options{Runtime: testnet.Sim}, player.Options{})
	require.NoDirExists(t, filepath.Join(dir, report.RecordingDir))
	r := wantIdentical(t, dir)
	wantLedgers(t, r, dir)
	require.Equal(t, 3, r.Nodes[1].Lives)
	require.Empty(t, r.OtherBuilds)

	var at float64
	d := spoiled(t, dir, func(dir string) { at = editEvent(t, dir) }).Divergence
	require.Equal(t, "n1", d.Node)
	require.Equal(t, at, d.At)
	require.NotEmpty(t, d.Input.Description)
	require.NotEqual(t, d.Recorded, d.Replayed)

	// The event log has no confirmations of blocks, so only this table can show that one differs.
	d = spoiled(t, dir, func(dir string) {
		editFile(t, filepath.Join(dir, report.ConfirmationsFile), func(data []byte) []byte {
			const row = "\nn3,block,"
			copy(data[bytes.Index(data, []byte(row)):], row+"00000000")
			return data
		})
	}).Divergence
	require.Equal(t, "n3", d.Node)
	require.Contains(t, d.Recorded[0], "block_confirmed 00000000")

	for _, file := range []string{report.EventsFile, report.ConfirmationsFile} {
		require.Contains(t, spoiled(t, dir, func(dir string) { editFile(t, filepath.Join(dir, file), halve) }).Error, "good only up to")
		require.Contains(t, spoiled(t, dir, func(dir string) { require.NoError(t, os.Remove(filepath.Join(dir, file))) }).Error, file)
	}

	editResult(t, dir, func(r *result.Result) { r.Builds[0].SHA256 = "0123" })
	require.Contains(t, wantIdentical(t, dir).Summary(dir), "this is a different build")
}
