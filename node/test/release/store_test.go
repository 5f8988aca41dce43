package release

import (
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/internal/binaries/releasetest"
	"github.com/tanglenet/tanglenet/internal/nodetest"
)

var record = flag.Bool("record", false, "make the stores in testdata again, with the release's tangled")

// endings says how the node of each stored fixture ended.
var endings = map[string]syscall.Signal{"stopped": syscall.SIGTERM, "killed": syscall.SIGKILL}

// transfers is the number of transactions without a rival that a fixture has confirmed.
const transfers = 10

// quiet keeps a node from voting, so that its answers come from its store alone.
var quiet = []string{"--protocol-rate=0", "--protocol-horizon=1h"}

// recording is answers.json in a fixture: what the release says about the store.
type recording struct {
	Winner, Loser, Pending string
	// Answers maps a path of the API to its answer.
	Answers object
	Events  []any
	// Config is what `tangled check` prints for n1.yaml.
	Config string
}

func TestAStoreOfTheReleaseOpensWhole(t *testing.T) {
	tangled := binariestest.Path(t, "tangled")
	for ending, signal := range endings {
		t.Run(ending, func(t *testing.T) {
			if *record {
				recordStore(t, ending, signal)
			}
			dir, want := openFixture(t, ending)
			n1 := start(t, tangled, dir, "n1", nil, quiet...)
			for path, answer := range want.Answers {
				require.Empty(t, releasetest.Differences(answer, n1.get(path)), path)
			}
			events := n1.events(len(want.Events) + 1)
			require.Empty(t, releasetest.Differences(want.Events, events[:len(want.Events)]))
			s := n1.status()
			require.Subset(t, events[len(want.Events)], object{"kind": "started", "seq": float64(len(want.Events) + 1), "id": s.LedgerDigest})
			require.Positive(t, s.Settled)
			require.Subset(t, s.Counts, map[string]int{"transactions": transfers + 3, "confirmed_transactions": transfers + 1, "conflicts": 2})
			require.Equal(t, []bool{true, false, false}, []bool{n1.confirmed(want.Winner), n1.confirmed(want.Loser), n1.confirmed(want.Pending)})
			require.Zero(t, n1.stop(syscall.SIGTERM))

			// The node goes on where it stopped, and serves its history to an empty one.
			n1 = start(t, tangled, dir, "n1", nil)
			n2 := start(t, tangled, dir, "n2", []*node{n1})
			fresh := n1.spend(transfers+2, 0)
			for _, n := range []*node{n1, n2} {
				n.awaitConfirmed(want.Winner, want.Pending, fresh)
				require.Subset(t, n.status().Counts, map[string]int{"confirmed_transactions": transfers + 3, "equivocations": 0, "invalid_blocks": 0}, n.name)
			}
			require.Equal(t, n1.status().LedgerDigest, n2.status().LedgerDigest)
		})
	}
}

func TestAConfigurationOfTheReleaseMeansTheSame(t *testing.T) {
	tangled := binariestest.Path(t, "tangled")
	dir, want := openFixture(t, "stopped")
	require.Contains(t, want.Config, "protocol.rate: 100\n")
	require.Subset(t, strings.Split(check(t, tangled, dir), "\n"), strings.Split(want.Config, "\n"))
}

func openFixture(t *testing.T, ending string) (dir string, r recording) {
	dir = releasetest.Unpack(t, ending)
	text, err := os.ReadFile(filepath.Join(dir, "answers.json"))
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(text, &r))
	require.NotEmpty(t, r.Answers)
	return dir, r
}

func check(t *testing.T, program, dir string) string {
	cmd := exec.Command(program, "check", "-c", "n1.yaml")
	cmd.Dir = dir
	said, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", said)
	return strings.ReplaceAll(string(said), dir+"/", "")
}

// recordStore writes a fixture. Its store has settled history, a decided
// conflict, and a transaction that still waits for votes.
func recordStore(t *testing.T, ending string, signal syscall.Signal) {
	tangled := releasetest.Path(t, "tangled")
	dir := initNetwork(t, tangled)
	flags := []string{"--protocol-horizon=1s", "--protocol-rate=30"}
	n1 := start(t, tangled, dir, "n1", nil, flags...)
	n2 := start(t, tangled, dir, "n2", []*node{n1}, flags...)
	var ids []string
	for i := range uint16(transfers) {
		ids = append(ids, n1.spend(i, 0))
	}
	n1.awaitConfirmed(ids...)
	nodetest.Await(t, "history settles", func() bool { return n1.status().Settled > 50 })

	n3 := start(t, tangled, dir, "n3", nil, quiet...)
	r := recording{Loser: n3.spend(transfers, 1), Answers: object{}, Config: check(t, tangled, dir)}
	n3.stop(syscall.SIGTERM)
	r.Winner = n1.spend(transfers, 0)
	n1.awaitConfirmed(r.Winner)
	n3 = start(t, tangled, dir, "n3", []*node{n1}, flags...)
	nodetest.Await(t, "n1 sees the conflict", func() bool { return n1.status().Counts["conflicts"] == 2 })
	n3.awaitConfirmed(r.Winner)
	n2.stop(syscall.SIGTERM)
	n3.stop(syscall.SIGTERM)
	nodetest.Await(t, "n1 is alone", func() bool { return len(n1.status().Peers) == 0 })
	r.Pending = n1.spend(transfers+1, 0)
	n1.stop(signal)

	// Opening a store changes it, so the answers come from a copy.
	copied := filepath.Join(t.TempDir(), "store")
	require.NoError(t, os.CopyFS(copied, os.DirFS(filepath.Join(dir, "n1-data"))))
	n1 = start(t, tangled, dir, "n1", nil, append(quiet, "--data-dir", copied)...)
	s := n1.get("/v1/status")
	for _, changing := range []string{"time", "started_at", "synced", "max_lag_seconds", "late_seconds"} {
		delete(s, changing)
	}
	r.Answers["/v1/status"], r.Events = s, n1.events(n1.status().LastEvent)
	// The events from the second start on are not in the fixture's store.
	r.Events = r.Events[:1+slices.IndexFunc(r.Events[1:], func(e any) bool { return e.(object)["kind"] == "started" })]
	paths := []string{"/v1/conflicts"}
	for _, id := range append(ids, r.Winner, r.Loser, r.Pending) {
		paths = append(paths, "/v1/transactions/"+id, "/v1/outputs/"+id+".0", "/v1/blocks/"+n1.get("/v1/transactions/" + id)["block"].(string))
	}
	for _, path := range paths {
		r.Answers[path] = n1.get(path)
		require.NotContains(t, r.Answers[path], "code", path)
	}
	text, err := json.MarshalIndent(r, "", " ")
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "answers.json"), text, 0o644))
	said, err := exec.Command("tar", "--sparse", "--owner=0", "--group=0", "--numeric-owner", "-czf", filepath.Join("testdata", ending+".tar.gz"), "-C", dir,
		"answers.json", "genesis-owner.yaml", "network.json", "n1.yaml", "n2.yaml", "n1-data").CombinedOutput()
	require.NoError(t, err, "%s", said)
}
