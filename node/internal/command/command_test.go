package command

import (
	"context"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// tangled runs a command line. A node stops as soon as it has started.
func tangled(t *testing.T, wantCode int, args ...string) string {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var out strings.Builder
	require.Equal(t, wantCode, Execute(ctx, args, &out, &out), "%v: %s", args, &out)
	return out.String()
}

func TestInitWritesNodesThatRunAndFailuresHaveTheirCodes(t *testing.T) {
	dir := t.TempDir()
	require.Equal(t, 2, strings.Count(tangled(t, 0, "init", dir, "--nodes", "2"), "tangled -c "))
	require.Contains(t, tangled(t, exitBadInput, "init", dir), "is not empty")
	n1, n2 := filepath.Join(dir, "n1.yaml"), filepath.Join(dir, "n2.yaml")
	require.Contains(t, tangled(t, 0, "check", "-c", n2, "--protocol-parents", "4"), "protocol.parents: 4\n")

	taken, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer taken.Close()
	run := func(wantCode int, file, peer string, flags ...string) string {
		return tangled(t, wantCode, append([]string{
			"-c", file, "--gossip-listen", "127.0.0.1:0", "--api-listen", "127.0.0.1:0", "--peers", peer + "=" + taken.Addr().String(),
		}, flags...)...)
	}
	require.Contains(t, run(0, n1, "n2"), "stopped")
	require.Contains(t, run(exitInfrastructure, n1, "n2", "--api-listen", taken.Addr().String()), "give api.listen another address")
	require.Contains(t, run(exitBadInput, n2, "n1", "--data-dir", filepath.Join(dir, "n1-data")), "belongs to the node with")
}

func TestBadCommandLinesSayWhatToDo(t *testing.T) {
	require.Contains(t, tangled(t, exitBadInput), "`tangled key` makes one")
	require.Contains(t, tangled(t, exitBadInput, "--bogus"), "see 'tangled --help'")
	require.Contains(t, tangled(t, exitBadInput, "init", t.TempDir(), "--nodes", "0"), "use 1 to 100")
	require.NotEqual(t, tangled(t, 0, "key"), tangled(t, 0, "key"))
}

func TestOnlyAQuietNodeCollectsOften(t *testing.T) {
	var p activity
	now, blocks := time.Now(), uint64(0)
	after := func(d time.Duration, more uint64) int {
		now, blocks = now.Add(d), blocks+more
		return p.gcPercent(now, blocks)
	}
	require.Equal(t, quietGCPercent, after(time.Minute, 6000))
	require.Equal(t, busyGCPercent, after(sampleInterval, 1024))
	require.Equal(t, busyGCPercent, after(quietAfter/2, 0))
	require.Equal(t, quietGCPercent, after(quietAfter/2, 0))
}

func TestTheConfirmationRuleIsChecked(t *testing.T) {
	dir := t.TempDir()
	require.Contains(t, tangled(t, exitBadInput, "init", dir, "--confirmation", "locks"), "use one of approval, margin, certified")
	require.Contains(t, tangled(t, 0, "init", dir, "--nodes", "1", "--confirmation", "Certified"), "beacon.urls")
	definition := filepath.Join(dir, "network.json")
	original, err := os.ReadFile(definition)
	require.NoError(t, err)
	under := func(rule string, wantCode int, args ...string) string {
		require.NoError(t, os.WriteFile(definition, []byte(strings.Replace(string(original), "certified", rule, 1)), 0o600))
		return tangled(t, wantCode, append(args, "-c", filepath.Join(dir, "n1.yaml"), "--gossip-listen", "127.0.0.1:0", "--api-listen", "127.0.0.1:0")...)
	}
	withBeacon := []string{"check", "--beacon-urls", "http://127.0.0.1:1", "--beacon-chain-hash", strings.Repeat("ab", 32)}
	require.Contains(t, under("CERTIFIED", 0, withBeacon...), "protocol.srrs: true\n")
	require.Contains(t, under("certified", exitBadInput, append(withBeacon, "--protocol-srrs=false")...), "so it needs SRRS")
	require.Contains(t, under("certified", exitBadInput, "check"), "certified confirmation needs one: urls is empty")
	require.Contains(t, under("locks", exitBadInput, "check"), `network.confirmation: there is no confirmation rule "locks"`)

	require.Contains(t, under("margin", 0), "stopped")
	require.Contains(t, under("approval", exitBadInput), "was made under the confirmation rule margin, and this node has approval")
}
